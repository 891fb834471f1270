"""The code in the manual's pages."""

import re

from programs import ROOT


def code_blocks(page: str, language: str) -> list[str]:
    text = (ROOT / "docs" / page).read_text()
    blocks = re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.M | re.S)
    assert blocks, f"{page} has no {language} block"
    return blocks
