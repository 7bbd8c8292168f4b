# From the repository's root:  docker build -f deploy/Dockerfile -t tandem-ems .
# The base image needs Python 3.11 or newer, with venv.
ARG BASE_IMAGE=python:3.11-slim

FROM ${BASE_IMAGE} AS build
# For a package mirror. Only this stage sees them, so they do not stay in the image.
ARG PIP_INDEX_URL
ARG PIP_CERT
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY gateway gateway
COPY ems ems
RUN python3 -m venv /opt/tandem-ems \
 && /opt/tandem-ems/bin/pip install --no-cache-dir --disable-pip-version-check --constraint constraints.txt '.[postgres]' \
 && /opt/tandem-ems/bin/pip uninstall --yes pip

FROM ${BASE_IMAGE}
RUN useradd --uid 10001 --user-group --home-dir /data --no-create-home --shell /usr/sbin/nologin ems \
 && install --directory --owner ems --group ems /data
COPY --from=build /opt/tandem-ems /opt/tandem-ems
ENV PATH=/opt/tandem-ems/bin:/usr/local/bin:/usr/bin:/bin PYTHONUNBUFFERED=1 PYTHONDONTWRITEBYTECODE=1
USER 10001:10001
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["ems"]
CMD ["--help"]
