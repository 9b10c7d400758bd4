# The production stack on one host. docs/operator.md explains the variables, which go in .env.

x-app: &app
  build: .
  restart: unless-stopped
  init: true
  environment:
    DATABASE_URL: postgres://auction:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}@postgres/auction
    REDIS_URL: redis://redis:6379/0
    SECRET_KEY: ${SECRET_KEY:?set SECRET_KEY in .env}
    SITE_URL: ${SITE_URL:-http://127.0.0.1:8000}
    EMAIL_URL: ${EMAIL_URL:-}
    FROM_EMAIL: ${FROM_EMAIL:-auctions@localhost}
    METRICS_TOKEN: ${METRICS_TOKEN:-}
    # The proxy on this host reaches the container from one of Docker's own addresses.
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-172.16.0.0/12,192.168.0.0/16}
  volumes:
    - data:/data
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-worker-health: &worker-health
  test: [CMD-SHELL, celery -A auction_platform inspect ping -d celery@$$HOSTNAME]
  interval: 60s
  timeout: 20s
  start_period: 20s

services:
  migrate:
    <<: *app
    command: auction-platform migrate
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *app
    # The two processes add up their request metrics there.
    command: env PROMETHEUS_MULTIPROC_DIR=/dev/shm auction-platform serve --host 0.0.0.0 --workers 2
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      timeout: 5s
      start_period: 20s

  # The clock has a worker to itself, so that no long job can delay a deadline.
  worker:
    <<: *app
    command: celery -A auction_platform worker --queues clock --concurrency 2
    healthcheck: *worker-health

  jobs:
    <<: *app
    command: celery -A auction_platform worker --queues jobs --concurrency 2
    healthcheck: *worker-health

  beat:
    <<: *app
    command: celery -A auction_platform beat
    healthcheck:
      # Beat is working if its ticks arrive, which the readiness check reports.
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client, json; web = http.client.HTTPConnection('web:8000');
          web.request('GET', '/readyz', headers={'Host': 'localhost'});
          assert json.load(web.getresponse())['timer']
      interval: 30s
      timeout: 5s
      start_period: 30s

  postgres:
    image: postgres:15
    restart: unless-stopped
    command: postgres -c max_connections=200 -c idle_in_transaction_session_timeout=60s
    environment:
      POSTGRES_USER: auction
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, auction]
      interval: 5s
      retries: 10

  # Redis holds only ticks and broadcasts, so it keeps nothing on disk.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  data:
  postgres:
