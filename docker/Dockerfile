# From the root of a clone: docker build -f docker/Dockerfile -t rtoweb .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/rtoweb && /opt/rtoweb/bin/pip install --no-cache-dir --constraint requirements-dev.txt ".[postgres]"
# GEKKO's programs for ARM come without the run bit, and need libgfortran5.
RUN chmod +x /opt/rtoweb/lib/python3.11/site-packages/gekko/bin/apm*

FROM python:3.11-slim-bookworm
RUN apt-get update && apt-get install -y --no-install-recommends libgfortran5 && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/rtoweb /opt/rtoweb
RUN useradd --uid 10001 --create-home rtoweb && install -d -o rtoweb -m 700 /data
ENV PATH=/opt/rtoweb/bin:$PATH RTOWEB_DATA_DIR=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
EXPOSE 8000
CMD ["rtoweb", "serve", "--host", "0.0.0.0"]
