"""What is kept of a `.tir` file: its Magic Formula coefficients in SI units, under their own names in lower case."""

from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, create_model

from vehicle_model.files.schema import Number, Positive, Section


def _numbered(**counts: int) -> list[str]:
    return [f"{family}{number}" for family, count in counts.items() for number in range(1, count + 1)]


_SCALING = "lfzo lcx lmux lex lkx lhx lvx lgax lcy lmuy ley lky lhy lvy lgay lkyc ltr lres lgaz lkzc"
_SCALING += " lxal lyka lvyka ls lsgkp lsgal lmy q_re0"
_OTHERS = "width vertical_stiffness vertical_damping longitudinal_stiffness lateral_stiffness breff dreff freff"
_OTHERS += " inflpres nompres qbz9 qbz10 qdz6 qdz7 qdz8 qdz9 qdz10 qdz11"
_FAMILIES = (
    *_numbered(pcx=1, pdx=3, pex=4, pkx=3, phx=2, pvx=2, ppx=4, rbx=3, rcx=1, rex=2, rhx=1),
    *_numbered(pcy=1, pdy=3, pey=5, pky=7, phy=3, pvy=4, ppy=5, rby=4, rcy=1, rey=2, rhy=2, rvy=6),
    *_numbered(qbz=5, qcz=1, qdz=4, qez=5, qhz=4, ppz=2, ssz=4),
    *_numbered(ptx=3, pty=2, pcfx=3, pcfy=3, pfz=1, qsy=8),
)
DEFAULTS = {**dict.fromkeys([*_OTHERS.split(), *_FAMILIES], 0.0), **dict.fromkeys(_SCALING.split(), 1.0), "pky4": 2.0}


class _Header(Section):
    source: str = Field("", description="the name of the file that was read")
    version: Literal["5.2", "6.1"] = Field(description="of the equations; PAC2002 is 5.2")
    side: Literal["left", "right"] = Field("left", description="where the tyre was measured; the other is mirrored")
    friction_ellipse: bool = Field(False, description="combine slips by an ellipse, not by the R coefficients")
    fnomin: Positive
    unloaded_radius: Positive
    fzmax: Positive | None = None
    cammin: Number = -1.0
    cammax: Number = 1.0


if TYPE_CHECKING:

    class TyreFile(_Header):
        def __getattr__(self, coefficient: str) -> float: ...

else:
    _COEFFICIENTS: dict[str, Any] = {name: (Number, default) for name, default in DEFAULTS.items()}
    TyreFile = create_model("TyreFile", __base__=_Header, __module__=__name__, **_COEFFICIENTS)
