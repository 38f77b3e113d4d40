"""The Coverage tab: the field all round the transmitter, and its contours."""
