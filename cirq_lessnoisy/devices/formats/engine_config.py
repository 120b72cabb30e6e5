"""What a Quantum Engine configuration holds beyond what `cirq_google.ProcessorConfig` shows."""

from typing import Any

import cirq_google
from cirq_google.api import v2

from cirq_lessnoisy.devices.formats import metrics


def calibration_of(config: Any) -> cirq_google.Calibration:
    """The calibration, with the `metric_sets` that Cirq 1.7 would pass over."""
    if sent := _as_sent(config):
        snapshot = v2.metrics_pb2.MetricsSnapshot.FromString(sent.characterization.value)
        if metrics.metric_sets(snapshot):
            return metrics.from_snapshot(snapshot)
    return config.calibration


def recommendations_of(config: Any) -> str:
    """The advice that Google attaches to the device's specification, if any."""
    sent = _as_sent(config)
    packed = sent.device_specification.value if sent else b""
    return v2.device_pb2.DeviceSpecification.FromString(packed).developer_recommendations


def _as_sent(config: Any) -> Any:
    # Cirq has no public way to the message. A test notices if this one goes.
    return getattr(config, "_quantum_processor_config", None)
