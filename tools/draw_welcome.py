"""Draw the picture of the welcome page, book/welcome.png: ``python tools/draw_welcome.py``."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import tsteach as ts

belts = ts.datasets.load("seatbelts")
drivers, petrol = belts["drivers"], np.log(belts[["petrol_price"]])
before, after = slice("1983-01"), slice("1983-02", None)
model = ts.SARIMA((1, 0, 1), (0, 1, 1, 12), boxcox=0)
fit = model.fit(drivers[before], exog=petrol[before])
fc = fit.forecast(len(drivers[after]), exog=petrol[after])

ts.plot.use_style()
blue, red, black = (ts.plot.COLORS[name] for name in ("blue", "red", "black"))
fig, ax = plt.subplots(figsize=(8, 3.6))
ax.fill_between(fc.mean.index, fc.lower, fc.upper, color=blue, alpha=0.18, linewidth=0)
ax.plot(fc.mean, color=blue)
ax.plot(drivers["1979":"1983-02"], color=black)
ax.plot(drivers[after], color=red, linewidth=2)
law, label = pd.Timestamp("1983-01-31"), pd.Timestamp("1983-03")
ax.axvline(law, color=black, linewidth=0.8, linestyle=":")
ax.text(law, 900, "Seat belts become compulsory  ", ha="right")
ax.text(label, 2520, "Forecast without the law", color=blue, weight="bold")
ax.text(label, 900, "What happened", color=red, weight="bold")
ax.set(ylim=(850, 2650), ylabel="drivers a month")
ax.set_title("Car drivers killed or seriously injured in Great Britain")
fig.savefig(Path(__file__).resolve().parents[1] / "book" / "welcome.png", dpi=150)
assert len(fc.mean) == (drivers[after] < fc.mean).sum() == 23  # as the caption says
