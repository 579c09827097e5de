"""These need no Slurm: the refusal comes before anything is started."""

import socket
import subprocess

import pytest

from tests.job.cluster.slurm import RefusedError, one_node_slurm


@pytest.fixture
def places(tmp_path, monkeypatch):
    for variable in ("SLURM_CONF", "SLURM_CONF_SERVER"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda command, **_: pytest.fail(f"{command} was started"))
    return tmp_path / "slurm.conf", tmp_path / "fetched.conf"


@pytest.mark.parametrize("index", [0, 1])
def test_a_machine_s_own_configuration_is_left_alone(places, index):
    places[index].write_text("ClusterName=theirs\n")
    with pytest.raises(RefusedError, match="configuration of its own"), one_node_slurm(places):
        pass
    assert list(places[0].parent.iterdir()) == [places[index]]
    assert places[index].read_text() == "ClusterName=theirs\n"


def test_so_is_a_link_to_a_disk_that_is_not_mounted(places):
    places[0].symlink_to("absent")
    with pytest.raises(RefusedError, match="configuration of its own"), one_node_slurm(places):
        pass
    assert places[0].is_symlink()


def test_so_is_one_that_the_environment_names(places, monkeypatch):
    monkeypatch.setenv("SLURM_CONF", str(places[1]))
    with pytest.raises(RefusedError, match="SLURM_CONF"), one_node_slurm(places):
        pass


def test_a_host_name_that_is_not_on_loopback_is_refused(places, monkeypatch):
    monkeypatch.setattr(socket, "gethostbyname", lambda name: "203.0.113.1")
    with pytest.raises(RefusedError, match="not on loopback"), one_node_slurm(places):
        pass
