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
      hot_pump.output: {input: 0, type: float32, unit: MW}
      warm_pump.output: {input: 2, type: float32, unit: kW}
      grid.power: {input: 4, type: int32, unit: W}
      # A reading outside min and max is bad, such as the 0 of a broken wire.
      hot_tank.temperature: {input: 6, type: int16, scale: 0.1, unit: degC, min: 1, max: 120}
      warm_store.soc: {input: 7, type: uint16, scale: 0.1, unit: "%", min: 0, max: 100}
      # The PLC counts it up. When it stands still, none of the PLC's values is trusted.
      life_counter: {input: 8, type: uint16}
      # Written in auto mode. The PLC must go back to its own control when the heartbeat stands still.
      hot_pump.setpoint: {holding: 0, type: float32, unit: MW}
      warm_pump.setpoint: {holding: 2, type: float32, unit: kW}
      heartbeat: {holding: 4, type: uint16}
