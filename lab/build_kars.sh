#!/usr/bin/env bash
# Builds Kars, a small VST3 instrument that Debian ships only as source, into FOLDER (by default ~/.vst3).
# Needs Debian 12's deb822 source list, make and g++. The system's own apt lists are not changed.
set -euo pipefail
folder=$(realpath -m "${1:-$HOME/.vst3}")
[ -d "$folder/Kars.vst3" ] && exit 0
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
cd "$work"
mkdir -p lists/partial sources
sed 's/^Types: .*/Types: deb-src/' /etc/apt/sources.list.d/debian.sources > sources/debian.sources
apt=(apt-get -qq -o Dir::Etc::sourcelist=/dev/null -o "Dir::Etc::sourceparts=$work/sources"
     -o "Dir::State::lists=$work/lists" -o "Dir::Cache=$work")
"${apt[@]}" update
"${apt[@]}" source --download-only --tar-only dpf-plugins
tar -xf dpf-plugins_*.orig.tar.* --strip-components=1
nice make -s -C plugins/Kars vst3
mkdir -p "$folder"
cp -r bin/Kars.vst3 "$folder"
