"""The ground that explains a set of readings, and how sure that is.

Start at `study.run_fit`. These terms run through the package:

- A guess is one vector of the ground's unknowns, and an entry is one of its elements. `model.GroundModel`
  gives their order and "the units of a guess", which are logarithmic.
- An emission is one frequency and pattern of the transmitter. Its strength, its "source", only shifts
  levels in dB, so it is solved for directly and is no entry. That shift is also called an offset.
- A series is the readings of one emission and quantity, and a track is those of a series on one radial.
- A misfit gives the cost of a guess, and a trial is a guess with its cost.
- The corner is the residual, in units of its uncertainty, beyond which Huber's loss grows linearly.
- A margin is how far the cost may rise above its least inside an interval.
- A stand-in is a quick misfit that is searched in place of the slow, true one of a path.
"""
