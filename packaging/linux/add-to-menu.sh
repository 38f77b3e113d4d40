#!/bin/sh
# Adds the QSVED in this folder to the current user's application menu. Run it again after moving the folder.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
icons=$data/icons/hicolor/scalable/apps
mkdir -p "$data/applications" "$icons"
cp "$here/qsved.svg" "$icons/"
# A desktop entry unescapes twice: once as a string, once as a quoted argument.
program=$(printf '%s\n' "$here/qsved" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
{
    grep -v '^Exec=' "$here/qsved.desktop"
    printf 'Exec="%s" %%f\n' "$program"
} > "$data/applications/qsved.desktop"
echo "Wrote $data/applications/qsved.desktop"
