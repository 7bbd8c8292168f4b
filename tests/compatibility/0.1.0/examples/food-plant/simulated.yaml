# The real service in control of the simulated plant, faster than real time. `ems demo` runs this.
# Not for a real plant: it is in auto mode, and the PLC keeps the time.
#
#   ems twin plant.yaml simulated.yaml --speed 120
#   ems run plant.yaml simulated.yaml                in a second terminal

control:
  mode: auto
  clock: plc # the plant sets clock.time, and waits until the service has copied it to clock.done

# A site may have any number of PLCs, of either protocol.
plcs:
  boiler_house:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: ${MODBUS_PORT:-5020}
    tags:
      heat_pump.output: {input: 0, type: float32, unit: kW}
      heat_pump.power: {input: 2, type: float32, unit: kW}
      grid.power: {input: 4, type: float32, unit: kW}
      tank.temperature:
        - {input: 6, type: float32, unit: degC}
        - {input: 8, type: float32, unit: degC}
        - {input: 10, type: float32, unit: degC}
      clock.time: {input: 12, type: uint32}
      heat_pump.setpoint: {holding: 100, type: float32, unit: kW}
      heartbeat: {holding: 102, type: uint16}
      clock.done: {holding: 104, type: uint32}
  kitchen:
    protocol: opcua
    url: opc.tcp://127.0.0.1:${OPCUA_PORT:-4840}
    namespace: urn:example:kitchen
    tags:
      cooker_1.active: {node: s=Cooker1.Active}
      cooker_2.active: {node: s=Cooker2.Active}
      cooker_3.active: {node: s=Cooker3.Active}
      cooker_4.active: {node: s=Cooker4.Active}
      cooker_1.heat_flow: {node: s=Cooker1.HeatFlow, unit: kW}
      cooker_2.heat_flow: {node: s=Cooker2.HeatFlow, unit: kW}
      cooker_3.heat_flow: {node: s=Cooker3.HeatFlow, unit: kW}
      cooker_4.heat_flow: {node: s=Cooker4.HeatFlow, unit: kW}
