# Everything here is for other Cython modules: see _mps_fields.pxd.
