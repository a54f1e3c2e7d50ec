"""Soft labels from a classifier."""

from typing import Any

from andor import Domain, Hook, InputError
from regularizers._protocols import SupportsSoftLabels, require


class LabelSmoothing(Hook):
    """Replace each example's label by a scikit-learn classifier's class probabilities.

    The search then fits the classifier's view of the examples rather than their noise, and the
    bounds refer to that view. A copy of `classifier` is fitted on the training examples; the
    default is a logistic regression with C = 0.5.
    """

    def __init__(self, classifier: Any = None) -> None:
        if classifier is not None and not hasattr(classifier, "predict_proba"):
            raise InputError(
                f"label smoothing needs a classifier with predict_proba: {classifier!r}"
            )
        self._classifier = classifier

    def replace_model(self, domain: Domain) -> Domain:
        from sklearn.base import clone
        from sklearn.linear_model import LogisticRegression

        model: SupportsSoftLabels = require(self, domain, SupportsSoftLabels)
        labels, training = model.labels(), model.examples(domain.initial_state())
        rows = [row for row in range(len(labels)) if training >> row & 1]
        known = list(dict.fromkeys(labels[row] for row in rows))
        if len(known) < 2:
            return domain  # nothing to smooth between
        classifier = self._classifier
        classifier = (
            LogisticRegression(C=0.5, max_iter=1000) if classifier is None else clone(classifier)
        )
        features = model.features()
        classifier.fit(features[rows], [known.index(labels[row]) for row in rows])
        return model.with_soft_labels(known, classifier.predict_proba(features))
