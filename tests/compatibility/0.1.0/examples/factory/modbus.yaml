# Wires plant.yaml to one PLC over Modbus TCP.
#
#   ems twin plant.yaml modbus.yaml              stands in for the PLC until you have one
#   ems check plant.yaml modbus.yaml --connect   reads every tag, and writes nothing
#   ems run plant.yaml modbus.yaml

control:
  mode: shadow # plans and records only. `auto` also writes the setpoints and the heartbeat

plcs:
  main:
    protocol: modbus-tcp
    host: ${PLC_HOST:-127.0.0.1} # the environment variable, or else what follows `:-`
    port: ${MODBUS_PORT:-5020} # a real PLC usually has 502
    # Addresses are those on the wire, counted from 0.
    tags:
      grid.power: {input: 0, type: float32, unit: kW}
      boiler.output: {input: 2, type: float32, unit: kW}
      heat_pump.output: {input: 4, type: float32, unit: kW}
      chiller.output: {input: 6, type: float32, unit: kW}
      battery.soc: {input: 8, type: float32, unit: "%"}
      hot_store.soc: {input: 10, type: float32, unit: "%"}
      cold_store.soc: {input: 12, type: float32, unit: "%"}
      machines.load: {input: 14, type: float32, unit: kW}
      heating.load: {input: 16, type: float32, unit: kW}
      cooling.load: {input: 18, type: float32, unit: kW}
      # The PLC counts it up. When it stands still, none of the PLC's values is trusted.
      life_counter: {input: 20, type: uint16}
      # Written in auto mode. The PLC must go back to its own control when the heartbeat stands still.
      pv.setpoint: {holding: 0, type: float32, unit: kW}
      boiler.setpoint: {holding: 2, type: float32, unit: kW}
      heat_pump.setpoint: {holding: 4, type: float32, unit: kW}
      chiller.setpoint: {holding: 6, type: float32, unit: kW}
      battery.setpoint: {holding: 8, type: float32, unit: kW}
      heartbeat: {holding: 10, type: uint16}
