from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MOST_MODULES = 10  # side by side in one package, besides its __init__.py


def test_no_package_has_more_than_ten_loose_modules():
    modules = [path for path in ROOT.glob("vehicle_*/**/*.py") if path.stem != "__init__"]
    counts = Counter(path.parent.relative_to(ROOT).as_posix() for path in modules)
    assert counts and {name: count for name, count in counts.items() if count > MOST_MODULES} == {}
