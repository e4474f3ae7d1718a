"""The keyword `device`."""

import os

import numpy as np
import pytest

import sympnet

DEVICE = os.environ.get("SYMPNET_TEST_DEVICE")


class Cubic(sympnet.Potential):
    def potential(self, x):
        return np.sum(self.parameter("a", self.d, deviation=0.1) * x**3)


@pytest.mark.filterwarnings("ignore::sympnet.SympnetWarning")  # The fit is too short to be good.
@pytest.mark.skipif(DEVICE is None, reason="SYMPNET_TEST_DEVICE names no device")
def test_a_module_of_the_users_trains_and_predicts_as_on_the_cpu(swing):
    how = {"step": 0.25, "model": Cubic, "depth": 2, "optimizer": "adam", "epochs": 20}
    expected, found = sympnet.fit(swing, **how), sympnet.fit(swing, device=DEVICE, **how)
    assert (expected.report["device"], found.report["device"]) == ("cpu", DEVICE)
    starts = 0.3 * swing[:5]
    np.testing.assert_allclose(
        found.predict(starts, 3, device=DEVICE), expected.predict(starts, 3), atol=1e-10
    )
    single = expected.predict(starts, 3, precision="f32")
    assert 0 < np.max(np.abs(single - expected.predict(starts, 3))) < 1e-5


def test_an_unknown_device_is_refused(swing):
    with pytest.raises(ValueError, match="unknown device 'tpu'"):
        sympnet.fit(swing, step=0.25, device="tpu")
