# The service in control of the simulated food plant, in real time:  docker compose up --build
# The API is then at http://127.0.0.1:8000/docs. See docs/deployment.md.

x-ems: &ems
  build:
    context: .
    dockerfile: deploy/Dockerfile
    args:
      BASE_IMAGE: ${BASE_IMAGE:-python:3.11-slim}
  init: true
  volumes:
    - data:/data
  environment:
    PLC_HOST: twin # where the twin listens, and where the service finds it

services:
  # Writes the example site into the volume, unless it is there.
  site:
    <<: *ems
    entrypoint: [sh, -c]
    command: ["test -e site/plant.yaml || ems init site"]

  twin:
    <<: *ems
    command: [twin, site/plant.yaml, site/modbus.yaml]
    restart: unless-stopped
    depends_on:
      site: {condition: service_completed_successfully}

  ems:
    <<: *ems
    command: [run, site/plant.yaml, site/modbus.yaml, --set, control.mode=auto, --host, 0.0.0.0, --port, "8000"]
    restart: unless-stopped
    ports:
      - 127.0.0.1:${EMS_PORT:-8000}:8000
    depends_on:
      twin: {condition: service_started}

volumes:
  data:
