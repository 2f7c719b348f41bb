# shellcheck shell=bash
# Paths and helpers that the scripts share. Source it; do not run it.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
BUILD_DIR=${WEIR_BUILD_DIR:-$ROOT/build}
# Downloads and lint results, shared by all checkouts and safe to delete.
CACHE_DIR=${WEIR_CACHE_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/weir}
# Debian's modules are visible only to Debian's interpreter, which need not be first on PATH.
PYTHON=${WEIR_PYTHON:-/usr/bin/python3}
KAFKA_PORT=${WEIR_KAFKA_PORT:-9092}
KAFKA_ADDRESS=127.0.0.1:$KAFKA_PORT
# Optimising the 800 packages of Prometheus's module would take longer than all runs of its tests.
# shellcheck disable=SC2034
GO_FLAGS=(-trimpath -buildvcs=false '-gcflags=all=-N -l -dwarf=false')
export ROOT BUILD_DIR CACHE_DIR PYTHON KAFKA_ADDRESS
export PYTHONDONTWRITEBYTECODE=1

say() { printf '%s\n' "$*" >&2; }

die() {
  say "$(basename "$0"): $*"
  exit 1
}

# Prints the comment that opens the calling script.
usage() { sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"; }

usage_error() {
  say "$(basename "$0"): $*"
  usage >&2
  exit 2
}

# For scripts that take no arguments.
no_arguments() {
  case ${1:-} in
    '') ;;
    -h | --help) usage && exit ;;
    *) usage_error "unknown argument '$1'" ;;
  esac
}

# Prints the system's code name, such as bookworm. What the cache has for one release of Debian does
# not run on another.
release_name() { sed -n 's/^VERSION_CODENAME=//p' /etc/os-release; }

install_packages() { "$ROOT/scripts/lib/install-packages" "$@"; }

# Waits until no other script is making PATH, and keeps the others waiting until this one ends.
# The lock is descriptor 9, which a process that outlives the script must close.
take_turn() {
  mkdir -p "$(dirname "$1")"
  exec 9>"$1.lock"
  flock 9
}

# Configures every time, because packages installed since the last run can add targets.
configure() {
  local output
  if ! output=$(cmake -S "$ROOT" -B "$BUILD_DIR" -G Ninja 2>&1); then
    say "$output"
    die "CMake could not configure $BUILD_DIR"
  fi
}

# Builds the named targets, or all of them.
# Scripts that run side by side take turns.
build() {
  mkdir -p "$BUILD_DIR"
  {
    flock 8
    configure
    ninja -C "$BUILD_DIR" -j "${WEIR_JOBS:-$(nproc)}" "$@" >&2 8>&-
  } 8>"$BUILD_DIR/lock"
}

# Runs the tests that these arguments of ctest select, and ends with a line that counts them.
run_tests() { "$PYTHON" -u "$ROOT/scripts/lib/run_tests.py" "$BUILD_DIR" "$@"; }

port_is_open() { (exec 3<>"/dev/tcp/127.0.0.1/$1") 2>/dev/null; }

# Prints the first of COUNT consecutive loopback ports on which nothing listens. They lie below
# the range from which the kernel picks ports for outgoing connections.
free_ports() {
  local count=$1 first port
  while true; do
    first=$((10000 + RANDOM % 7000))
    for ((port = first; port < first + count; port++)); do
      if port_is_open "$port"; then continue 2; fi
    done
    echo "$first"
    return
  done
}

# Starts a broker that only the calling script uses, on ports and in a directory of its own, and
# sets KAFKA_ADDRESS. The caller runs stop_private_kafka on exit.
start_private_kafka() {
  PRIVATE_KAFKA_DIR=$(mktemp -d -t weir-kafka.XXXXXX)
  PRIVATE_KAFKA_PORT=$(free_ports 2)
  KAFKA_ADDRESS=127.0.0.1:$PRIVATE_KAFKA_PORT
  private_kafka start
}

stop_private_kafka() {
  [[ -n ${PRIVATE_KAFKA_DIR:-} ]] || return 0
  private_kafka stop 2>/dev/null
  rm -rf "$PRIVATE_KAFKA_DIR"
  PRIVATE_KAFKA_DIR=
}

private_kafka() {
  WEIR_KAFKA_DIR=$PRIVATE_KAFKA_DIR WEIR_KAFKA_PORT=$PRIVATE_KAFKA_PORT "$ROOT/scripts/kafka" "$@"
}
