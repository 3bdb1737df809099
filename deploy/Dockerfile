FROM python:3.12-slim AS wheel
COPY . /source
RUN pip wheel --no-deps --wheel-dir /wheel /source

FROM python:3.12-slim
COPY --from=wheel /wheel /wheel
# osmium's wheel needs libexpat1, which the slim image lacks.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && pip install --no-cache-dir "$(echo /wheel/*.whl)[roads]" \
    && useradd --system --uid 10001 --create-home hedgeroute \
    && install -d -o hedgeroute /var/cache/hedgeroute /firm
USER 10001
# Kernels are compiled for the processor that runs them, so a worker does it as it starts:
# first those of a plain plan, and then the others in the background.
ENV NUMBA_CACHE_DIR=/var/cache/hedgeroute
CMD ["hedgeroute", "worker"]
