#!/bin/sh
# framecat, as the self-extracting fallback that is built where `deno compile` cannot get its runtime.
# A gzipped tar of Deno and the program follows this script. It is unpacked once, into a private folder.

# Succeeds if no other user can have created or replaced the folder $2, which is inside $1.
private() {
  { [ -O "$1" ] || [ -k "$1" ]; } && [ -d "$2" ] && [ ! -h "$2" ] && [ -O "$2" ]
}

# Succeeds if $2 holds a complete copy. The modules are counted, since /tmp cleaners remove files that go unread.
# An empty Deno or entry would run and exit 0, so those are checked too. Checking each module would cost 3 ms a start.
ready() {
  private "$1" "$2" && [ -O "$2/@DENO@" ] && [ -x "$2/@DENO@" ] && [ -s "$2/@DENO@" ] &&
    [ -O "$2/@PROGRAM@" ] && [ -s "$2/@PROGRAM@/@ENTRY@" ] &&
    set -- "$2/@PROGRAM@"/*.mjs && [ $# = @MODULE_COUNT@ ]
}

# Each file is moved into place by an atomic rename, so concurrent first runs are safe.
unpack() (
  PATH=/usr/bin:/bin:$PATH
  umask 077
  [ -d "$1" ] || { [ -O "${1%/*}" ] && mkdir "$1"; }
  { [ -O "$1" ] || [ -k "$1" ]; } && mkdir -p "$2" && private "$1" "$2" && chmod 700 "$2" || exit
  new=$(mktemp -d "$2/new.XXXXXX") || exit
  trap 'rm -rf "$new"' EXIT
  trap 'exit 1' HUP INT TERM
  : >"$new/probe" && chmod 700 "$new/probe" && [ -x "$new/probe" ] || exit # mounted noexec
  tail -n +@FIRST_LINE@ "$3" | tar -xzmof - -C "$new" || exit
  sync "$new"/program/* "$new/@DENO@" # so that a power cut cannot leave a file in place but empty
  mkdir -p "$2/@PROGRAM@" && mv -f "$new"/program/* "$2/@PROGRAM@" && mv -f "$new/@DENO@" "$2"
)

for _base in "$XDG_CACHE_HOME" "${HOME:+$HOME/.cache}" "$TMPDIR" /tmp /var/tmp; do
  case $_base in /*) ;; *) continue ;; esac
  _cache=$_base/framecat
  [ -k "$_base" ] && _cache=$_cache-$(PATH=/usr/bin:/bin:$PATH id -u)
  if ! ready "$_base" "$_cache"; then
    unpack "$_base" "$_cache" "$0" 2>/dev/null && ready "$_base" "$_cache" || continue
    [ -t 2 ] && echo "framecat: this is the self-extracting fallback; it has unpacked itself into $_cache" >&2
  fi
  # DENO_DIR holds V8's code cache, the shim would add a `node` to the PATH, and Deno would ask its makers for news of
  # a later version. The program undoes these settings.
  export FRAMECAT_DENO_DIR="$DENO_DIR" DENO_DIR="$_cache/cache" DENO_DISABLE_NODE_SHIM=1
  export FRAMECAT_DENO_NO_UPDATE_CHECK="$DENO_NO_UPDATE_CHECK" DENO_NO_UPDATE_CHECK=1
  exec "$_cache/@DENO@" run --quiet @FLAGS@ "$_cache/@PROGRAM@/@ENTRY@" "$@"
done
echo "framecat: cannot unpack itself; it needs tar, gzip and a whole copy of this file, and XDG_CACHE_HOME" \
  "or TMPDIR must name a folder of yours that has 100 MB free and allows programs to run" >&2
exit 3
