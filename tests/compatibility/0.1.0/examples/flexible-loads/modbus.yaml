# Wires plant.yaml to one PLC over Modbus TCP.
#
#   ems twin plant.yaml modbus.yaml    stands in for the PLC until you have one
#   ems run plant.yaml modbus.yaml

control:
  mode: shadow # plans and records only. `auto` also writes the setpoints and the heartbeat

plcs:
  main:
    protocol: modbus-tcp
    host: ${PLC_HOST:-127.0.0.1}
    port: ${MODBUS_PORT:-5020}
    tags:
      grid.power: {input: 0, type: float32, unit: kW}
      # The PLC starts a measure when `measure` takes a new number, and then shows that number in `last_measure`.
      mill_pause.measure: {holding: 0, type: uint16}
      mill_pause.measure_power: {holding: 1, type: uint16, unit: kW}
      mill_pause.measure_holding: {holding: 2, type: uint16, unit: min}
      mill_pause.setpoint: {holding: 3, type: float32, unit: kW}
      mill_pause.last_measure: {input: 2, type: uint16}
      mill_pause.fault: {discrete: 0}
      mill_catch_up.measure: {holding: 5, type: uint16}
      mill_catch_up.measure_power: {holding: 6, type: uint16, unit: kW}
      mill_catch_up.measure_holding: {holding: 7, type: uint16, unit: min}
      mill_catch_up.setpoint: {holding: 8, type: float32, unit: kW}
      mill_catch_up.last_measure: {input: 3, type: uint16}
      mill_catch_up.fault: {discrete: 1}
      furnace.measure: {holding: 10, type: uint16}
      furnace.measure_power: {holding: 11, type: uint16, unit: kW}
      furnace.measure_holding: {holding: 12, type: uint16, unit: min}
      furnace.setpoint: {holding: 13, type: float32, unit: kW}
      furnace.last_measure: {input: 4, type: uint16}
      furnace.local: {discrete: 2}
      cold_store.measure: {holding: 15, type: uint16}
      cold_store.measure_profile: {holding: 16, type: uint16}
      cold_store.setpoint: {holding: 17, type: float32, unit: kW} # negative in the rebound
      cold_store.last_measure: {input: 5, type: uint16}
      heartbeat: {holding: 19, type: uint16}
