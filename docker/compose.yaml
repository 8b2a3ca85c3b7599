# Put POSTGRES_PASSWORD and REDIS_PASSWORD, of letters and digits, in docker/.env. Then:
#   docker compose -f docker/compose.yaml up --build
name: rtoweb

x-environment: &environment
  DATABASE_URL: postgres://rtoweb:${POSTGRES_PASSWORD:?}@postgres:5432/rtoweb
  REDIS_URL: redis://:${REDIS_PASSWORD:?}@redis:6379/0
  RTOWEB_URL: ${RTOWEB_URL:-http://localhost:8000}
  RTOWEB_LOG_FORMAT: ${RTOWEB_LOG_FORMAT:-json}
  RTOWEB_LOG_LEVEL: ${RTOWEB_LOG_LEVEL:-info}

x-rtoweb: &rtoweb
  build: {context: .., dockerfile: docker/Dockerfile}
  init: true
  restart: unless-stopped
  env_file: .env # for any other setting
  environment:
    <<: *environment
    RTOWEB_ALIVE_FILE: /data/alive
  healthcheck:
    test: [CMD-SHELL, 'test -n "$$(find "$$RTOWEB_ALIVE_FILE" -mmin -1)"']
    start_period: 60s
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

services:
  web:
    <<: *rtoweb
    command: [rtoweb, serve, --only, web, --host, 0.0.0.0, --port, "8000"]
    environment: *environment
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["web:/data"] # the secret key
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/healthz')"]
      start_period: 60s

  worker:
    <<: *rtoweb
    command: [rtoweb, serve, --only, worker]

  bulk-worker:
    <<: *rtoweb
    command: [rtoweb, serve, --only, bulk-worker]
    environment:
      <<: *environment
      RTOWEB_ALIVE_FILE: /data/bulk-worker-alive
    volumes: ["web:/data"] # the secret key, which opens the webhooks' secrets

  beat:
    <<: *rtoweb
    command: [rtoweb, serve, --only, beat]

  links: # set RTOWEB_LINK_HOSTS in docker/.env. Mount a watched folder here and in `web`, at RTOWEB_LINK_FOLDER
    <<: *rtoweb
    command: [rtoweb, serve, --only, links]
    volumes: ["web:/data"] # the secret key, which opens the links' credentials

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: rtoweb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, rtoweb]
      interval: 5s

  redis:
    image: redis:7
    user: redis
    restart: unless-stopped
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    healthcheck:
      test: [CMD-SHELL, "redis-cli -p 6379 ping | grep -q PONG"]
      interval: 5s

volumes:
  web:
  postgres:
