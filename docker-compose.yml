# The service in control of the simulated food plant, in real time:  docker compose up --build
# Then open http://127.0.0.1:8000 and enter the token that the first start prints:  docker compose logs site
# For PostgreSQL or a real PLC, see docs/guides/deployment.md.

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "5"}

x-ems: &ems
  <<: *confined
  build:
    context: .
    dockerfile: deploy/Dockerfile
    args:
      BASE_IMAGE: ${BASE_IMAGE:-python:3.11-slim}
  init: true
  tmpfs: [/tmp]
  volumes:
    - data:/data
  environment:
    PLC_HOST: twin # where the twin listens, and where the service finds it
    MODBUS_PORT: "5020"
    EMS_ALLOW_HOSTS: ems,${EMS_ALLOW_HOSTS:-} # ems is its name for other containers
    EMS_LOG_LEVEL: ${EMS_LOG_LEVEL:-info}
    EMS_LOG_FORMAT: ${EMS_LOG_FORMAT:-text}

x-patience: &patience
  interval: 15s
  timeout: 10s
  retries: 3
  start_period: 60s

services:
  # Writes the example site into the volume, unless it is there, and makes the first token.
  site:
    <<: *ems
    entrypoint: [sh, -c]
    command:
      - (test -e site/plant.yaml || ems init site) && ems token create first --role operator --if-none

  twin:
    <<: *ems
    command: [twin, site/plant.yaml, site/modbus.yaml]
    restart: unless-stopped
    healthcheck:
      <<: *patience
      test:
        - CMD
        - python
        - -c
        - import os, socket; socket.create_connection((os.environ['PLC_HOST'], os.environ['MODBUS_PORT']), 5)
    depends_on:
      site: {condition: service_completed_successfully}

  # It does not depend on the twin: it waits for any PLC, and an override can then leave the twin out.
  ems:
    <<: *ems
    command: [run, site/plant.yaml, site/modbus.yaml, --set, control.mode=auto, --host, 0.0.0.0, --port, "8000"]
    restart: unless-stopped
    stop_grace_period: 30s
    ports:
      - 127.0.0.1:${EMS_PORT:-8000}:8000
    healthcheck:
      <<: *patience
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=5);
          c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)
    depends_on:
      site: {condition: service_completed_successfully}

  # docker-compose.postgres.yml makes the service use it.
  postgres:
    <<: *confined
    profiles: [postgres]
    image: postgres:15
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: ems
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-} # without one it refuses to start
    tmpfs: [/tmp, "/var/run/postgresql:mode=1777"]
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *patience
      # Over TCP, because the server that first fills the volume answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ems]

volumes:
  data:
  postgres:
