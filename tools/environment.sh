# shellcheck shell=bash
# Sourced by ./dev and the scripts behind it: the required tool versions, and the cache of downloaded tools.

cache_directory=${DERKIT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/derkit}

fail() {
  echo "dev: $*" >&2
  exit 1
}

# Usage: is_at_least VERSION MINIMUM
is_at_least() { [[ $1 == [0-9]* ]] && printf '%s\n' "$2" "$1" | sort -CV; }

# Prints the first version number in the output of `$1 --version`, or nothing if that command does not exist.
get_version() { { "$1" --version 2> /dev/null || true; } | grep -oE '[0-9]+\.[0-9]+\.[0-9]+' | sed -n 1p || true; }

# Usage: require_version PRODUCT MINIMUM COMMAND
require_version() {
  local version
  version=$(get_version "$3")
  [[ -n $version ]] || fail "derkit requires $1 $2 or later, but the command '$3' was not found"
  is_at_least "$version" "$2" || fail "derkit requires $1 $2 or later, but $(command -v "$3") is version $version"
}

# Checks the compiler that Bazel will use: $CC, or else gcc.
require_compiler() {
  if [[ $("${CC:-gcc}" --version 2> /dev/null) == *clang* ]]; then
    require_version Clang 22 "${CC:-gcc}"
  else
    require_version GCC 16 "${CC:-gcc}"
  fi
}

# Usage: fill_cache NAME COMMAND...
# Runs COMMAND with the cache entry's directory as its last argument, unless an earlier run of it has succeeded.
fill_cache() {
  local directory=$cache_directory/$1
  shift
  [[ ! -e $directory/.complete ]] || return 0
  mkdir -p "$cache_directory"
  (
    flock 9
    [[ ! -e $directory/.complete ]] || exit 0
    rm -rf "$directory"
    "$@" "$directory" >&2 < /dev/null && touch "$directory/.complete"
  ) 9> "$directory.lock" || fail "cannot create $directory"
}

# Usage: create_conda_prefix PACKAGE... DIRECTORY
create_conda_prefix() {
  local installer packages=("${@:1:$#-1}")
  installer=$(command -v micromamba mamba conda | sed -n 1p || true)
  [[ -n $installer ]] || fail "installing ${packages[*]} from conda-forge requires micromamba, mamba or conda on the PATH"
  echo "dev: installing ${packages[*]} from conda-forge into ${*: -1}"
  "$installer" create --quiet --yes --override-channels --channel conda-forge --prefix "${*: -1}" "${packages[@]}"
}

# Usage: unpack_debian_packages PACKAGE... DIRECTORY
# Unpacks packages without installing them. $apt_options may select other sources than the system's.
unpack_debian_packages() {
  local directory=${*: -1} packages=("${@:1:$#-1}") package
  echo "dev: unpacking ${packages[*]} into $directory"
  mkdir -p "$directory/apt/lists/partial"
  # With a private state, apt needs no root and leaves the system's package lists unchanged.
  local apt=(apt-get -qq -o "Dir::Cache=$directory/apt" -o "Dir::State::Lists=$directory/apt/lists" -o Dir::State::status=/dev/null
    -o Acquire::Languages=none -o "APT::Sandbox::User=$(id -un)" "${apt_options[@]}")
  # One unreachable source fails the update, although the others may have the packages.
  "${apt[@]}" update 2> "$directory/apt/log" || true
  (cd "$directory" && "${apt[@]}" download "${packages[@]}") || { cat "$directory/apt/log"; return 1; }
  for package in "$directory"/*.deb; do dpkg-deb --extract "$package" "$directory" || return; done
  rm -r "$directory/apt" "$directory"/*.deb
}

# Usage: unpack_debian13_packages PACKAGE... DIRECTORY
# Downloads from the mirror that the system uses, and verifies with Debian's keyring.
unpack_debian13_packages() {
  local sources=${*: -1}/apt/sources mirror
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -E '/debian/?$' | sed -n 1p)
  [[ -n $mirror ]] || fail "apt's sources name no Debian mirror, which is required to download $1"
  mkdir -p "$sources"
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" > "$sources/trixie.list"
  local apt_options=(-o Dir::Etc::SourceList=/dev/null -o "Dir::Etc::SourceParts=$sources")
  unpack_debian_packages "$@"
}
