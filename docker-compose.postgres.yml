# Keeps the records in PostgreSQL. With POSTGRES_PASSWORD in the environment or in .env:
#   docker compose -f docker-compose.yml -f docker-compose.postgres.yml --profile postgres up --build

services:
  ems:
    environment:
      EMS_DATABASE: postgresql://ems@postgres/ems
      # The driver reads it, so it needs no escaping and is in no URL.
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    depends_on:
      postgres: {condition: service_healthy}
