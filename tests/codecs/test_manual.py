import re
from pathlib import Path

import pytest

PAGES = Path(__file__).parents[2] / "docs/codecs"


@pytest.mark.parametrize("page", ["predictive.md", "spiht.md"])
def test_the_examples_of_a_codecs_page_run(page):
    examples = re.findall(r"```python\n(.*?)```", (PAGES / page).read_text("utf-8"), re.DOTALL)
    assert examples
    exec(compile("\n".join(examples), page, "exec"), {})
