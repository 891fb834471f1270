"""What the tests read from a report that is open in the browser."""

import io
import json
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from selenium.webdriver.remote.webelement import WebElement

HOSTILE = "</script><b>x"

Find = Callable[[str], WebElement]
Pixels = NDArray[np.int_]


def page_data(find: Find) -> Any:
    return json.loads(find("#data").get_attribute("textContent") or "")


def pixels(element: WebElement) -> Pixels:
    return np.asarray(Image.open(io.BytesIO(element.screenshot_as_png)).convert("RGB"), dtype=int)


def changed_share(before: Pixels, after: Pixels) -> float:
    return float((np.abs(before - after).max(axis=2) > 40).mean())
