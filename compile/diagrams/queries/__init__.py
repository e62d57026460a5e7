"""From diagrams to answers: distribution, marginals, most probable value, samples, moments."""
