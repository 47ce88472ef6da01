"""A walk-through in the manner of the paper's Erasmus study, on a made-up exchange network.

Universities send students to one another. Is a flow there because the two belong to the same
circle, or because it returns a flow the other way?
"""

import crep_gpu
import matplotlib.pyplot as plt
import numpy as np
from crep_gpu import plot

# Four circles of universities, some in several, and of very unequal size.
truth = crep_gpu.generate_benchmark(
    nodes=400, communities=4, overlap=0.4, alpha=0.5, correlation=0.7
).truth
random = np.random.default_rng(1)
truth.out_membership *= random.lognormal(sigma=0.7, size=(400, 1))
truth.in_membership *= random.lognormal(sigma=0.7, size=(400, 1))
truth.labels = np.array([f"U{number}" for number in range(400)])
graph = crep_gpu.sample(truth, expected_weight=12_000)
print(f"{graph}; {crep_gpu.statistics(graph).reciprocity:.0%} of the flows are returned")

# 1. Choose the number of communities by how well held-out flows are predicted.
scores = crep_gpu.cross_validate(graph, [2, 3, 4, 6, 8], prior=0.1)
print(f"K = {scores.best.communities} predicts best, with AUC {scores.best.auc:.3f}")

# 2. Fit the whole network.
result = crep_gpu.fit(graph, scores.best.communities)
model = result.model
print(f"Each student sent draws {model.eta:.2f} in return; the planted value is {truth.eta}")

# 3. Do networks drawn from the fit look like the data?
checked = crep_gpu.check(model, graph)
reciprocity = checked.statistics["reciprocity"]
print(f"Reciprocity is {reciprocity.observed:.2f}, and {reciprocity.mean:.2f} in samples")

# 4. For the busiest university, which flows did it start, and which does it return?
busiest = graph.labels[np.diff(graph.offsets).argmax()]
suggestions = crep_gpu.top_new_edges(model, graph, [busiest], count=3)
print(f"{busiest} is likeliest to start sending to {', '.join(suggestions.target)}")

figure, axes = plt.subplots(2, 3, figsize=(13, 7.5), layout="constrained")
plot.memberships(model, ax=axes[0, 0])
plot.affinity(model, axes[0, 1])
plot.reciprocated_edges(model, graph, busiest, axes[0, 2], most=14)
plot.auc(scores, axes[1, 0])
plot.convergence(result, axes[1, 1])
plot.statistics(checked, axes[1, 2])
figure.savefig("student_exchange.png", dpi=80)
