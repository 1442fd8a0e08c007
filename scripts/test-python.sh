#!/usr/bin/env bash
# Lints, installs and tests the Python package and the GNU Radio blocks, and checks our files against
# NumPy's and SigMF's own tools.
build=$(realpath "${1:?usage: test-python.sh FOLDER}")
source "$(dirname "$0")/common.sh"
scripts/install-packages.sh gnuradio python3-venv git
export PYTHONDONTWRITEBYTECODE=1 PIP_DISABLE_PIP_VERSION_CHECK=1 MYPY_CACHE_DIR=$out/python/mypy
export CARGO_TARGET_DIR=$out/python/cargo

tools=$out/python/tools/bin
[ -x "$tools/pip" ] || python3 -m venv "$out/python/tools"
"$tools/pip" install --quiet ruff==0.17.8 mypy==2.5.0 numpy==2.4.6 sigmf==1.14.0 pytest==9.2.0 matplotlib==3.11.2 \
    maturin==1.16.0
"$tools/ruff" check --no-cache .
"$tools/ruff" format --no-cache --check .
"$tools/mypy"
passed "ruff and mypy"

# The repository holds the checkout as it is now. Its files are the newest, so it goes first, and the
# other two routes compile nothing again.
snapshot() { git --git-dir "$work/rodd.git" --work-tree . -c user.name=test -c user.email= "$@"; }
git init --quiet --bare "$work/rodd.git"
git ls-files -z --cached --others --exclude-standard | snapshot update-index --add --remove -z --stdin
snapshot commit --quiet --no-gpg-sign --message snapshot
pip() { "$tools/pip" "$1" --quiet --no-deps "${@:2}"; }
pip install --target "$work/from-git" "git+file://$work/rodd.git"
pip install --target "$work/from-checkout" .
pip wheel --wheel-dir "$work" .
wheel=$(echo "$work"/rodd-"$version"-cp310-abi3-*.whl)
pip install --target "$work/from-wheel" "$wheel"
"$tools/maturin" sdist --out "$work" 2>"$work/log" || fail "$(cat "$work/log")"
pip install --target "$work/from-sdist" "$work/rodd-$version.tar.gz"
for route in git checkout wheel sdist; do
    (cd / && PYTHONPATH=$work/from-$route "$tools/python" -c 'import rodd
assert rodd.Decoder("mac48").decode(rodd.Profile("mac48").encode(7)).addresses == [7]')
    [ ! -e "$work/from-$route/bin" ] || fail "installing from $route brings a program"
    passed "import rodd, installed from $route"
done

with_wheel() { PYTHONPATH=$work/from-wheel "$tools/python" "$@"; }
(cd "$work" && with_wheel -m mypy.stubtest rodd._native)
with_wheel -m pytest --quiet -p no:cacheprovider python/tests
MPLCONFIGDIR=$work with_wheel python/examples/error_rate.py "$work/error_rate.svg"
grep -q "deep effort" "$work/error_rate.svg" || fail error_rate.py
passed error_rate.py

# GNU Radio's modules belong to Debian's Python, with NumPy 1. It keeps settings in the home folder.
manual_block sh docs/gnu-radio.md | sed "s|~/|$work/|g" >"$work/install.sh"
GR_PREFS_PATH=$work bash -e "$work/install.sh" &>"$work/log" || fail "$(cat "$work/log")"
grep -q 56789 "$work/log" || fail "the example heard nobody"
passed "the commands of docs/gnu-radio.md"
"$work/radio/bin/pip" install --quiet pytest==9.2.0
HOME=$work timeout 600 "$work/radio/bin/python" -m pytest --quiet -p no:cacheprovider gr-rodd/tests python/tests

cd "$work"
"$build/rodd" encode --preset mac48 --address 02:00:5e:10:00:01 --sample-rate 2e6 -o one.sigmf-meta
"$build/rodd" simulate --preset pulse-1024 -o heard.sigmf >/dev/null
"$tools/sigmf_validate" one.sigmf-meta heard.sigmf
passed "sigmf_validate accepts what encode and simulate write"

sample=$root/tests/data/samples/chirp-1024.cf32
"$tools/python" - "$sample" <<'END'
import sys, numpy, sigmf
samples = numpy.fromfile(sys.argv[1], numpy.complex64)
numpy.save("rows.npy", samples.astype(">c16").reshape(-1, 1024))
samples.tofile("theirs.sigmf-data")
sigmf.SigMFFile(data_file="theirs.sigmf-data", global_info={"core:datatype": "cf32_le"}).archive("theirs")
END
decode() { "$build/rodd" decode "$1" --preset chirp-1024 --self 42 --json; }
for file in rows.npy theirs.sigmf; do
    cmp <(decode "$sample") <(decode $file) || fail $file
done
passed "files that NumPy and SigMF's library write decode alike"
