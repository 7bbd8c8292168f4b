# Wires plant.yaml to one PLC over Modbus TCP.
#
#   ems twin plant.yaml modbus.yaml              stands in for the PLC until you have one
#   ems check plant.yaml modbus.yaml --connect   reads every tag, and writes nothing
#   ems run plant.yaml modbus.yaml

control:
  mode: shadow # plans and records only. `auto` also writes the setpoint and the heartbeat

plcs:
  main:
    protocol: modbus-tcp
    host: ${PLC_HOST:-127.0.0.1} # the environment variable, or else what follows `:-`
    port: ${MODBUS_PORT:-5020} # a real PLC usually has 502
    device_id: 1
    byte_order: ABCD # if the numbers are absurd, try CDAB
    # Addresses are those on the wire, counted from 0: a manual's 40001 is `holding: 0`, its 30001 `input: 0`.
    tags:
      heat_pump.output: {input: 0, type: float32, unit: kW}
      # Optional: no plan counts on a unit that has a fault, or is in local mode.
      heat_pump.fault: {discrete: 4}
      heat_pump.local: {discrete: 5}
      # A reading outside min and max is bad, such as the 0 of a broken wire.
      tank.temperature: # several sensors, at evenly spaced heights; the state is their mean
        - {input: 2, type: int16, scale: 0.01, unit: degC, min: 1, max: 120}
        - {input: 3, type: int16, scale: 0.01, unit: degC, min: 1, max: 120}
        - {input: 4, type: int16, scale: 0.01, unit: degC, min: 1, max: 120}
      # On while a batch runs.
      cooker_1.active: {discrete: 0}
      cooker_2.active: {discrete: 1}
      cooker_3.active: {discrete: 2}
      cooker_4.active: {discrete: 3}
      # Heat meters are optional. They correct the forecast of a running batch.
      cooker_1.heat_flow: {input: 10, type: float32, unit: kW}
      cooker_2.heat_flow: {input: 12, type: float32, unit: kW}
      cooker_3.heat_flow: {input: 14, type: float32, unit: kW}
      cooker_4.heat_flow: {input: 16, type: float32, unit: kW}
      # The PLC counts it up. When it stands still, none of the PLC's values is trusted.
      life_counter: {input: 5, type: uint16}
      # Written in auto mode. The PLC must go back to its own control when the heartbeat stands still.
      heat_pump.setpoint: {holding: 100, type: float32, unit: kW, min: 0, max: 500} # 0 is off
      heartbeat: {holding: 102, type: uint16}
