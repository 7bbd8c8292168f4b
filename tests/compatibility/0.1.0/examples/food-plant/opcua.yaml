# Wires plant.yaml to one PLC over OPC UA.
#
#   ems twin plant.yaml opcua.yaml              stands in for the PLC until you have one
#   ems check plant.yaml opcua.yaml --connect   reads every tag, and writes nothing
#   ems run plant.yaml opcua.yaml

control:
  mode: shadow # plans and records only. `auto` also writes the setpoint and the heartbeat

plcs:
  line:
    protocol: opcua
    url: opc.tcp://${PLC_HOST:-127.0.0.1}:${OPCUA_PORT:-4840} # the environment variables, or else what follows `:-`
    namespace: urn:example:food-plant # for nodes that name none; the server's NamespaceArray lists its URIs
    # For a real PLC. `ems browse URL --save-certificate pki/plc.der` fetches its certificate.
    # security:
    #   server_certificate: pki/plc.der
    #   certificate: ${EMS_PKI:-pki}/client.der # made at the first connection; the PLC must then trust it
    # user: ems
    # password: "${PLC_PASSWORD}"
    tags:
      heat_pump.output: {node: s=HeatPump.Output, unit: kW}
      # Optional: no plan counts on a unit that has a fault, or is in local mode.
      heat_pump.fault: {node: s=HeatPump.Fault}
      heat_pump.local: {node: s=HeatPump.Local}
      # A reading outside min and max is bad, such as the 0 of a broken wire.
      tank.temperature: # several sensors, at evenly spaced heights; the state is their mean
        - {node: s=Tank.Bottom, unit: degC, min: 1, max: 120}
        - {node: s=Tank.Middle, unit: degC, min: 1, max: 120}
        - {node: s=Tank.Top, unit: degC, min: 1, max: 120}
      # On while a batch runs.
      cooker_1.active: {node: s=Cooker1.Active}
      cooker_2.active: {node: s=Cooker2.Active}
      cooker_3.active: {node: s=Cooker3.Active}
      cooker_4.active: {node: s=Cooker4.Active}
      # Heat meters are optional. They correct the forecast of a running batch.
      cooker_1.heat_flow: {node: s=Cooker1.HeatFlow, unit: kW}
      cooker_2.heat_flow: {node: s=Cooker2.HeatFlow, unit: kW}
      cooker_3.heat_flow: {node: s=Cooker3.HeatFlow, unit: kW}
      cooker_4.heat_flow: {node: s=Cooker4.HeatFlow, unit: kW}
      # The PLC counts it up. When it stands still, none of the PLC's values is trusted.
      life_counter: {node: s=Ems.LifeCounter, type: uint16}
      # Written in auto mode. The PLC must go back to its own control when the heartbeat stands still.
      heat_pump.setpoint: {node: s=Ems.HeatPumpSetpoint, unit: kW, min: 0, max: 500} # 0 is off
      heartbeat: {node: s=Ems.Heartbeat, type: uint16} # `type` is for the twin; a real server tells its own
