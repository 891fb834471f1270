FROM debian:bookworm-slim AS build
WORKDIR /src
COPY scripts/setup.sh scripts/packages.txt scripts/mujoco-wheel.txt scripts/
RUN scripts/setup.sh build
COPY . .
RUN cmake --preset default -DBUILD_TESTING=OFF \
 && cmake --build build --parallel "$(nproc)" --target insat insat-server \
 && mkdir -p /out/bin /out/lib /out/share/doc \
 && install --strip -t /out/bin build/bin/insat* \
 && cp .deps/mujoco/libmujoco.so.4.1.0 /out/lib \
 && cp -r .deps/mujoco/licenses /out/share/doc/mujoco

FROM debian:bookworm-slim
# A Debian release fixes each library's version, and a pin would only hold back security updates.
# hadolint ignore=DL3008
RUN apt-get update \
 && apt-get install -y --no-install-recommends \
      libassimp5 libfmt9 libjsoncpp25 liblzf1 libompl16 libprometheus-cpp-pull1.0 libpugixml1v5 \
      libqhull-r8.0 libseccomp2 libspdlog1.10 libssl3 libyaml-cpp0.7 \
 && rm -rf /var/lib/apt/lists/*
COPY --from=build /out /usr/local
RUN ldconfig

USER 65532:65532
# With these, the server will not start until it has TLS and authentication, or --allow-insecure.
ENV INSAT_SERVER_LISTEN=0.0.0.0:50051 \
    INSAT_SERVER_METRICS=0.0.0.0:9464 \
    INSAT_SERVER_ALLOW_PUBLIC_METRICS=true \
    INSAT_SERVER_LOG_FORMAT=json
EXPOSE 50051 9464
HEALTHCHECK --interval=10s --timeout=5s CMD ["insat", "health"]
ENTRYPOINT ["insat-server"]
