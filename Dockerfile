# Debian 12 works too.
ARG BASE=debian:13-slim

FROM $BASE AS build
WORKDIR /src
COPY scripts/lib/install-packages scripts/lib/packages.txt scripts/lib/
RUN scripts/lib/install-packages build
COPY . .
RUN cmake -S . -B build -G Ninja -DWEIR_TESTS=OFF \
 && ninja -C build -j "$(nproc)" weir \
 && strip build/weir \
 && scripts/lib/runtime-packages build/weir > build/runtime-packages.txt

FROM $BASE
COPY --from=build /src/build/runtime-packages.txt /tmp/
RUN apt-get update \
 && xargs -a /tmp/runtime-packages.txt apt-get install -y --no-install-recommends \
 && rm -rf /var/lib/apt/lists/* /tmp/runtime-packages.txt \
 && useradd --uid 10001 --user-group --home-dir /var/lib/weir weir \
 && install -d -o weir -g weir -m 700 /var/lib/weir
COPY --from=build /src/build/weir /usr/local/bin/weir
COPY --from=build /src/build/licenses /usr/share/doc/weir/licenses
COPY packaging/weir.yaml /etc/weir/
# By number, so that Kubernetes can tell that it is not root.
USER 10001
ENV WEIR_CONFIG=/etc/weir/weir.yaml
WORKDIR /var/lib/weir
VOLUME /var/lib/weir
EXPOSE 17912 17913 17914
ENTRYPOINT ["weir"]
CMD ["serve"]
HEALTHCHECK CMD ["weir", "health"]
