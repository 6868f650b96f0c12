"""Work out once what many tests ask for with the very same curves, such as the demo's."""

import hashlib
import io
import pickle

from filelock import FileLock

DEAR = (
    "ivtlab.pipeline.family.fit_mechanisms",
    "ivtlab.pipeline.family.analyse_temperature",
    "ivtlab.pipeline.surfaces.fit_to_family",
)
"""Pure functions, where the pipeline calls them. Their own tests call them directly."""


def remembered(function, folder):
    """The function, with its results kept in a folder that all the test processes share."""

    def call(*arguments, **options):
        pickler = pickle.Pickler(whole := io.BytesIO())
        pickler.fast = True  # Equal arguments then give equal bytes, whichever parts they share.
        pickler.dump((function, arguments, options))
        path = folder / hashlib.sha256(whole.getbuffer()).hexdigest()
        with FileLock(path.with_suffix(".lock")):
            if path.exists():
                return pickle.loads(path.read_bytes())
            result = function(*arguments, **options)
            path.write_bytes(pickle.dumps(result))
            return result

    return call
