#!/usr/bin/env bash
# Builds deploy/Dockerfile and runs the twin and the service in it, with no container engine and no image registry.
# Needs root, Debian 12 or newer, buildah and debootstrap. It keeps nothing.
set -euo pipefail
cd "$(dirname "$0")/.."

for program in buildah debootstrap; do
  command -v $program >/dev/null || { echo "Install it first: apt-get install $program" >&2; exit 2; }
done
[ "$(id -u)" = 0 ] || { echo "debootstrap needs root." >&2; exit 2; }

suite=$(. /etc/os-release && echo "$VERSION_CODENAME")
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' "Codename: $suite" | sed -n 1p)
[ -n "$mirror" ] || { echo "apt knows no source of Debian $suite. Run: apt-get update" >&2; exit 2; }

work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
chmod 755 "$work"
export STORAGE_DRIVER=vfs BUILDAH_ISOLATION=chroot
# With a store of its own, buildah takes the driver only from the option.
buildah() { command buildah --storage-driver $STORAGE_DRIVER --root "$work/storage" --runroot "$work/run" "$@"; }

echo "== A base image: Debian $suite with Python"
base=$(buildah from scratch)
root=$(buildah mount "$base")
debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates "$suite" "$root" "$mirror" >"$work/log" \
  || { tail "$work/log" >&2; exit 1; }
# These name this machine and its mirror.
rm -rf "$root"/etc/{apt/sources.list,hostname,resolv.conf} "$root"/var/{lib/apt/lists,cache/apt/archives,log}/*
base_size=$(du -sm "$root" | cut -f1)
buildah commit --quiet --rm "$base" localhost/base >/dev/null

echo "== deploy/Dockerfile"
options=(--build-arg BASE_IMAGE=localhost/base)
[ -z "${PIP_INDEX_URL:-}" ] || options+=(--build-arg "PIP_INDEX_URL=$PIP_INDEX_URL")
[ -z "${PIP_CERT:-}" ] || options+=(--volume "$PIP_CERT:/run/pip-ca.crt:ro" --build-arg PIP_CERT=/run/pip-ca.crt)
buildah bud --pull-never "${options[@]}" --file deploy/Dockerfile --tag localhost/tandem-ems . >"$work/log" 2>&1 \
  || { tail -n 30 "$work/log" >&2; exit 1; }
if grep -q PIP_ <<<"$(buildah inspect --type image localhost/tandem-ems)"; then
  echo "The image has kept a setting of pip." >&2
  exit 1
fi

echo "== The commands and health checks of docker-compose.yml"
container=$(buildah from --pull-never localhost/tandem-ems)
root=$(buildah mount "$container")
size=$(du -sm "$root" | cut -f1)
# buildah cannot mount the root read-only, so permissions must do.
chmod o-w "$root"/{var/tmp,run/lock}
install --directory --owner 10001 --group 10001 "$work/data"
install -D --mode 644 --target-directory "$work/given" docker-compose.yml deploy/rehearse.py
buildah run --cap-drop ALL --volume "$work/data:/data" --volume "$work/given:/given:ro" "$container" -- sh -ec '
  writable=$(find / -xdev \( -type f -o -type d \) -writable -prune -print 2>/dev/null | sort | xargs)
  echo "User $(id -u) can write to: $writable"
  test "$writable" = "/data /tmp"
  python -c "import psycopg"
  exec python /given/rehearse.py /given/docker-compose.yml'
echo "The image works. Unpacked, it has $size MiB, of which $base_size MiB are the base."
