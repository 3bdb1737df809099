# Set REDIS_PASSWORD and HEDGEROUTE_API_TOKEN, then: docker compose up -d --scale worker=3
# docs/operations.md has the details.

x-hedgeroute: &hedgeroute
  build:
    context: .
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  depends_on:
    redis:
      condition: service_healthy

x-environment: &environment
  HEDGEROUTE_REDIS_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD}@redis:6379/0
  HEDGEROUTE_WEBHOOK_URL: ${HEDGEROUTE_WEBHOOK_URL:-}
  HEDGEROUTE_WEBHOOK_SECRET: ${HEDGEROUTE_WEBHOOK_SECRET:-}
  HEDGEROUTE_WEBHOOK_CA_FILE: ${HEDGEROUTE_WEBHOOK_CA_FILE:-}
  HEDGEROUTE_MAX_BODY_BYTES: ${HEDGEROUTE_MAX_BODY_BYTES:-}
  HEDGEROUTE_LEASE_SECONDS: ${HEDGEROUTE_LEASE_SECONDS:-}
  HEDGEROUTE_LOG_LEVEL: ${HEDGEROUTE_LOG_LEVEL:-}
  HEDGEROUTE_CELERY_CONTROL: ${HEDGEROUTE_CELERY_CONTROL:-}
  HEDGEROUTE_RETENTION_DAYS: ${HEDGEROUTE_RETENTION_DAYS:-30}

services:
  redis:
    image: redis:7.4-alpine
    user: redis
    restart: unless-stopped
    cap_drop: [ALL]
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?set REDIS_PASSWORD}
      - --dir
      - /data
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory
      - ${HEDGEROUTE_REDIS_MAXMEMORY:-1gb}
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD}
    ports:
      - ${REDIS_BIND:-127.0.0.1}:6379:6379
    volumes:
      - jobs:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      start_period: 60s

  worker:
    <<: *hedgeroute
    command: [hedgeroute, worker, --concurrency, "${WORKER_CONCURRENCY:-1}"]
    environment: *environment
    stop_grace_period: 30s
    volumes:
      - kernels:/var/cache/hedgeroute
    healthcheck:
      test: [CMD, hedgeroute, worker, --check]
      interval: 30s
      start_period: 90s

  api:
    <<: *hedgeroute
    command: [hedgeroute, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *environment
      HEDGEROUTE_API_TOKEN: ${HEDGEROUTE_API_TOKEN:?set HEDGEROUTE_API_TOKEN}
      HEDGEROUTE_ROADS: ${HEDGEROUTE_ROADS:-}
      # /firm serves the pages; docs/page.md has the details.
      HEDGEROUTE_FOLDER: ${HEDGEROUTE_FOLDER:-}
      HEDGEROUTE_PAGE_URL: ${HEDGEROUTE_PAGE_URL:-}
      HEDGEROUTE_WEBHOOK_EVENTS: ${HEDGEROUTE_WEBHOOK_EVENTS:-}
    volumes:
      - firm:/firm
    ports:
      - ${API_BIND:-127.0.0.1}:8000:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/healthz")
      interval: 10s
      start_period: 30s

  # Optional: docker compose --profile roads up -d. docs/roads.md has the details.
  osrm:
    <<: *hedgeroute
    profiles: [roads]
    depends_on: []
    command: [python, -m, hedgeroute.roads, /maps/region.osm.pbf, --ip, 0.0.0.0, --port, "5000"]
    environment:
      HEDGEROUTE_ROADS_CACHE: /var/cache/hedgeroute/roads
      HEDGEROUTE_ROAD_PROFILE: ${HEDGEROUTE_ROAD_PROFILE:-}
      HEDGEROUTE_VEHICLE_HEIGHT: ${HEDGEROUTE_VEHICLE_HEIGHT:-}
      HEDGEROUTE_VEHICLE_WEIGHT: ${HEDGEROUTE_VEHICLE_WEIGHT:-}
      DISABLE_ACCESS_LOGGING: "1"
    volumes:
      # In the short form, a path without ./ would be the name of a volume.
      - type: bind
        source: ${ROADS_FILE:-region.osm.pbf}
        target: /maps/region.osm.pbf
        read_only: true
      - graphs:/var/cache/hedgeroute
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:5000/nearest/v1/driving/0,0")
      interval: 30s
      start_period: 2h

volumes:
  firm:
  graphs:
  jobs:
  kernels:
