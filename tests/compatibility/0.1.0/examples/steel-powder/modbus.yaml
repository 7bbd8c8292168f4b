# Wires plant.yaml to one PLC over Modbus TCP.
#
#   ems twin plant.yaml modbus.yaml              stands in for the PLC until you have one
#   ems run plant.yaml modbus.yaml

control:
  mode: shadow # plans and records only. `auto` also writes the setpoints and the heartbeat

plcs:
  main:
    protocol: modbus-tcp
    host: ${PLC_HOST:-127.0.0.1}
    port: ${MODBUS_PORT:-5020}
    tags:
      # Each task shows whether it runs, and is told to by a coil.
      spraying.running: {discrete: 0}
      spraying.setpoint: {coil: 0}
      dehydration.running: {discrete: 1}
      dehydration.setpoint: {coil: 1}
      drying.running: {discrete: 2}
      drying.setpoint: {coil: 2}
      crushing.running: {discrete: 3}
      crushing.setpoint: {coil: 3}
      classification.running: {discrete: 4}
      classification.setpoint: {coil: 4}
      separation.running: {discrete: 5}
      separation.setpoint: {coil: 5}
      reduction.running: {discrete: 6}
      reduction.setpoint: {coil: 6}
      crushing_2.running: {discrete: 7}
      crushing_2.setpoint: {coil: 7}
      classification_2.running: {discrete: 8}
      classification_2.setpoint: {coil: 8}
      blending.running: {discrete: 9}
      blending.setpoint: {coil: 9}
      reduction.rate_setpoint: {holding: 0, type: float32, unit: t/h}
      sprayer.fault: {discrete: 10}
      dehydrator.fault: {discrete: 11}
      dryer.fault: {discrete: 12}
      crusher.fault: {discrete: 13}
      classifier.fault: {discrete: 14}
      classifier_2.fault: {discrete: 15}
      separator.fault: {discrete: 16}
      furnace.fault: {discrete: 17}
      blender.fault: {discrete: 18}
      # Only two stocks are weighed. The others are counted from the tasks' runs.
      melt.stock: {input: 0, type: float32, unit: t}
      separated.stock: {input: 2, type: float32, unit: t}
      # Building services and energy.
      compressor_1.output: {input: 4, type: float32, unit: m^3/min}
      compressor_2.output: {input: 6, type: float32, unit: m^3/min}
      air_tank.pressure: {input: 8, type: float32, unit: bar}
      chiller.output: {input: 10, type: float32, unit: kW}
      cold_tank.temperature: {input: 12, type: float32, unit: degC}
      heater_1.output: {input: 14, type: float32, unit: kW}
      heater_2.output: {input: 16, type: float32, unit: kW}
      hot_tank.temperature: {input: 18, type: float32, unit: degC}
      hall.temperature: {input: 20, type: float32, unit: degC}
      pv.output: {input: 22, type: float32, unit: kW}
      battery.soc: {input: 24, type: float32, unit: "%"}
      battery.charge: {input: 26, type: float32, unit: kW}
      chp.output: {input: 28, type: float32, unit: kW}
      grid.power: {input: 30, type: float32, unit: kW}
      compressor_1.setpoint: {holding: 2, type: float32, unit: m^3/min}
      compressor_2.setpoint: {holding: 4, type: float32, unit: m^3/min}
      chiller.setpoint: {holding: 6, type: float32, unit: kW}
      heater_1.setpoint: {holding: 8, type: float32, unit: kW}
      heater_2.setpoint: {holding: 10, type: float32, unit: kW}
      hall.setpoint: {holding: 12, type: float32, unit: kW}
      pv.setpoint: {holding: 14, type: float32, unit: kW}
      battery.setpoint: {holding: 16, type: float32, unit: kW}
      chp.setpoint: {holding: 18, type: float32, unit: kW}
      heartbeat: {holding: 20, type: uint16}
