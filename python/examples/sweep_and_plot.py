"""How much does fusion gain as one camera loses its frames? A sweep, its table and a plot."""

import servolab

DROPOUT = "cameras.hand.dropout"

results = servolab.run("dual_view_steady", trials=4, set={"duration": 8}, sweep={DROPOUT: [0, 0.5, 0.8, 0.95]})
errors = results.summary.query("metric == 'position_error' and subject in ['hand', 'base', 'fusion']")
millimetres = 1e3 * errors.pivot(index=DROPOUT, columns="subject", values="mean")
print(millimetres.round(3))

try:
    from matplotlib import pyplot
except ImportError:
    print("Install matplotlib for the plot.")
else:
    millimetres.plot(marker="o", logy=True, ylabel="position error (mm)")
    pyplot.savefig("dropout.png")
    print("The plot is in dropout.png.")
