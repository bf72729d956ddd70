"""Models that predict hypoglycaemic and hyperglycaemic events directly.

`classifier.py` predicts events within the next hour, and `gbm` and `pretrained` add its
probabilities to their forecasts. `logistic.py` is the baseline for it. `night.py` predicts
nocturnal hypoglycaemia.
"""
