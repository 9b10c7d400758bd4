FROM python:3.11-slim-bookworm

# The PostgreSQL client is for the backup and restore commands. Keep its version and the server's
# in docker-compose.yml the same.
RUN apt-get update \
    && apt-get install -y --no-install-recommends postgresql-client-15 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 auction \
    && install -d -o auction -m 700 /data

COPY requirements.txt /tmp/source/
RUN pip install --no-cache-dir -r /tmp/source/requirements.txt
COPY . /tmp/source
RUN pip install --no-cache-dir --no-deps /tmp/source && rm -rf /tmp/source

USER auction
WORKDIR /home/auction
ENV DATA_DIR=/data PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["auction-platform", "serve", "--host", "0.0.0.0"]
