# Everything here is for other Cython modules: see _lp_tokens.pxd.
