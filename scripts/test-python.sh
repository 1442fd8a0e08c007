#!/usr/bin/env bash
# Lints and runs the Python examples, and checks our files against NumPy's and SigMF's own tools.
build=$(realpath "${1:?usage: test-python.sh FOLDER}")
source "$(dirname "$0")/common.sh"
scripts/install-packages.sh gnuradio python3-venv

tools=$out/python/bin
[ -x "$tools/sigmf_validate" ] || {
    python3 -m venv "$out/python"
    "$tools/pip" install --quiet ruff==0.17.8 mypy==2.5.0 numpy==2.4.6 sigmf==1.14.0
}
"$tools/ruff" check --no-cache .
"$tools/ruff" format --no-cache --check .
"$tools/mypy" --cache-dir "$out/mypy" --config-file c_examples/mypy.ini c_examples
passed "ruff and mypy"

export LD_LIBRARY_PATH=$build PYTHONDONTWRITEBYTECODE=1
finds_neighbors discover.py "$tools/python" c_examples/discover.py
# GNU Radio's modules belong to Debian's Python, and it keeps settings in the home folder.
finds_neighbors gnuradio_block.py env HOME="$work" /usr/bin/python3 c_examples/gnuradio_block.py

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
