FROM gcr.io/oss-fuzz-base/base-builder:ubuntu-24-04
RUN apt-get update && apt-get install -y --no-install-recommends libfmt-dev zip
COPY . $SRC/cyclecheck
COPY .clusterfuzzlite/build.sh $SRC/
WORKDIR $SRC/cyclecheck
