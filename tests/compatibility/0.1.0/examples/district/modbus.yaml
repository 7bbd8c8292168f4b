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
      users_a.load: {input: 2, type: float32, unit: kW}
      heating_a.load: {input: 4, type: float32, unit: kW}
      chp.output: {input: 6, type: float32, unit: kW}
      boiler_a.output: {input: 8, type: float32, unit: kW}
      heat_pump_a.output: {input: 10, type: float32, unit: kW}
      battery_a.soc: {input: 12, type: float32, unit: "%"}
      store_a.soc: {input: 14, type: float32, unit: "%"}
      users_b.load: {input: 16, type: float32, unit: kW}
      heating_b.load: {input: 18, type: float32, unit: kW}
      boiler_b.output: {input: 20, type: float32, unit: kW}
      heat_pump_b.output: {input: 22, type: float32, unit: kW}
      battery_b.soc: {input: 24, type: float32, unit: "%"}
      store_b.soc: {input: 26, type: float32, unit: "%"}
      users_c.load: {input: 28, type: float32, unit: kW}
      heating_c.load: {input: 30, type: float32, unit: kW}
      boiler_c.output: {input: 32, type: float32, unit: kW}
      heat_pump_c.output: {input: 34, type: float32, unit: kW}
      battery_c.soc: {input: 36, type: float32, unit: "%"}
      store_c.soc: {input: 38, type: float32, unit: "%"}
      cable_ab.output: {input: 40, type: float32, unit: kW}
      cable_ba.output: {input: 42, type: float32, unit: kW}
      cable_ac.output: {input: 44, type: float32, unit: kW}
      cable_ca.output: {input: 46, type: float32, unit: kW}
      pipe_ab.output: {input: 48, type: float32, unit: kW}
      pipe_ac.output: {input: 50, type: float32, unit: kW}
      # The PLC counts it up. When it stands still, none of the PLC's values is trusted.
      life_counter: {input: 52, type: uint16}
      # Written in auto mode. The PLC must go back to its own control when the heartbeat stands still.
      chp.setpoint: {holding: 0, type: float32, unit: kW}
      boiler_a.setpoint: {holding: 2, type: float32, unit: kW}
      heat_pump_a.setpoint: {holding: 4, type: float32, unit: kW}
      pv_a.setpoint: {holding: 6, type: float32, unit: kW}
      battery_a.setpoint: {holding: 8, type: float32, unit: kW}
      boiler_b.setpoint: {holding: 10, type: float32, unit: kW}
      heat_pump_b.setpoint: {holding: 12, type: float32, unit: kW}
      pv_b.setpoint: {holding: 14, type: float32, unit: kW}
      boiler_c.setpoint: {holding: 16, type: float32, unit: kW}
      heat_pump_c.setpoint: {holding: 18, type: float32, unit: kW}
      pv_c.setpoint: {holding: 20, type: float32, unit: kW}
      cable_ab.setpoint: {holding: 22, type: float32, unit: kW}
      cable_ba.setpoint: {holding: 24, type: float32, unit: kW}
      cable_ac.setpoint: {holding: 26, type: float32, unit: kW}
      cable_ca.setpoint: {holding: 28, type: float32, unit: kW}
      pipe_ab.setpoint: {holding: 30, type: float32, unit: kW}
      pipe_ac.setpoint: {holding: 32, type: float32, unit: kW}
      heartbeat: {holding: 34, type: uint16}
