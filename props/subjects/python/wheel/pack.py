"""pack.py PROGRAM FOLDER [LICENCE...]: packs the command as a wheel, and prints its path."""
import base64
import csv
import hashlib
import io
import os
import platform
import re
import subprocess
import sys
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[3]
OLDEST_TAGGED_GLIBC = 17


def platform_tag(program: Path) -> str:
    """A manylinux wheel may need no library but the C library."""
    headers = subprocess.check_output(["objdump", "-p", program], text=True)
    needed = re.findall(r"NEEDED\s+(\S+)", headers)
    if not all(re.match(r"(lib(c|m|dl|pthread|rt)\.so|ld-linux)", each) for each in needed):
        return f"linux_{platform.machine()}"
    newest = max([OLDEST_TAGGED_GLIBC, *map(int, re.findall(r"GLIBC_2\.(\d+)", headers))])
    return f"manylinux_2_{newest}_{platform.machine()}"


def contents(program: Path, version: str, tag: str, licences: list[Path]) -> dict[str, bytes]:
    about = f"cyclecheck-{version}.dist-info"
    files = {f"cyclecheck/{each.name}": each.read_bytes()
             for each in sorted((HERE / "cyclecheck").glob("*.py"))}
    files["cyclecheck/py.typed"] = b""
    files["cyclecheck/bin/cyclecheck"] = program.read_bytes()
    for each in sorted((ROOT / "corpus/regressions").rglob("*.seq")):
        files[f"cyclecheck/share/cyclecheck/{each.relative_to(ROOT)}"] = each.read_bytes()
    for each in licences:
        files[f"{about}/licenses/{each.parent.name}"] = each.read_bytes()
    files[f"{about}/METADATA"] = (
        f"Metadata-Version: 2.1\nName: cyclecheck\nVersion: {version}\n"
        "Summary: Finds garbage-collection bugs in the native types of an extension\n"
        "Requires-Python: >=3.10\nDescription-Content-Type: text/markdown\n\n"
    ).encode() + (ROOT / "props/types/README.md").read_bytes()
    files[f"{about}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: cyclecheck\nRoot-Is-Purelib: false\nTag: {tag}\n").encode()
    files[f"{about}/entry_points.txt"] = (
        b"[console_scripts]\ncyclecheck = cyclecheck.__main__:main\n")
    record = io.StringIO()
    for name, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
        csv.writer(record).writerow([name, f"sha256={digest}", len(data)])
    csv.writer(record).writerow([f"{about}/RECORD", "", ""])
    return {**files, f"{about}/RECORD": record.getvalue().encode()}


def main(program: Path, folder: Path, *licences: Path) -> None:
    version = subprocess.check_output([program.resolve(), "--version"], text=True).split()[1]
    tag = f"py3-none-{platform_tag(program)}"
    wheel = folder / f"cyclecheck-{version}-{tag}.whl"
    unfinished = wheel.with_suffix(".tmp")
    with zipfile.ZipFile(unfinished, "w") as archive:
        for name, data in contents(program, version, tag, list(licences)).items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if "/bin/" in name else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    os.replace(unfinished, wheel)
    print(wheel)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
