# Table 7 and the clusters of the OECD panel.
verb: empirical
