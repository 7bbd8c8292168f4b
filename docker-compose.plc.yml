# A real PLC, and no twin. EMS_SITE is the folder with your plant.yaml and modbus.yaml:
#   EMS_SITE=./site PLC_HOST=plc.example docker compose -f docker-compose.yml -f docker-compose.plc.yml up --build
# The mode is the one in those files.

x-plant: &plant
  volumes:
    - ${EMS_SITE:?set EMS_SITE to the folder of the site files}:/site:ro
    - plant-data:/data # apart from the twin's history
  environment:
    PLC_HOST: ${PLC_HOST:?set PLC_HOST to the address of the PLC}
    MODBUS_PORT: ${MODBUS_PORT:-502}
    EMS_PKI: /data/pki # /site is read-only, so an OPC UA client certificate is made here

services:
  # A mistake in the files ends the start here, with its line.
  site:
    <<: *plant
    command:
      - ems check /site/plant.yaml /site/modbus.yaml && ems token create first --role operator --if-none

  twin:
    profiles: [twin]

  ems:
    <<: *plant
    command: [run, /site/plant.yaml, /site/modbus.yaml, --host, 0.0.0.0, --port, "8000"]

volumes:
  plant-data:
