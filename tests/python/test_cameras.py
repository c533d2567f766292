"""Cameras against OpenCV."""

import pickle

import cv2
import numpy as np
import pytest

import torsor

K = np.array([[520.0, 0, 318.5], [0, 515, 243.25], [0, 0, 1]])
ROTVEC, SHIFT = np.array([0.1, -0.2, 0.05]), np.array([0.3, -0.1, 0.4])
POSE = np.vstack([np.column_stack([cv2.Rodrigues(ROTVEC)[0], SHIFT]), [0, 0, 0, 1]])
POINTS = np.random.default_rng(0).uniform([-2, -2, 4], [2, 2, 30], (500, 3))
RATIONAL = [0.5, -0.2, 1e-3, -2e-3, 0.02, 0.8, -0.1, 0.03]
LENSES = [("pinhole", RATIONAL[:0]), ("pinhole", [-0.2, 0.05, 1e-3, -2e-3]), ("pinhole", [-0.2, 0.05, 1e-3, 0, 0.01])]
LENSES += [("pinhole", RATIONAL), ("pinhole", RATIONAL + [0] * 6), ("fisheye", [0.05, -0.01, 2e-3, -1e-4])]


def with_opencv(model, distortion, points):
    project = cv2.projectPoints if model == "pinhole" else cv2.fisheye.projectPoints
    return project(points.reshape(-1, 1, 3), ROTVEC, SHIFT, K, np.array(distortion or [0.0] * 4))[0].reshape(-1, 2)


@pytest.mark.parametrize(("model", "distortion"), LENSES)
@pytest.mark.parametrize(("dtype", "pixels"), [(np.float64, 1e-10), (np.float32, 3e-4)])
def test_project_agrees_with_opencv(model, distortion, dtype, pixels):
    camera = pickle.loads(pickle.dumps(torsor.Camera(K, distortion, model=model)))
    points = POINTS.astype(dtype)
    seen = torsor.project(camera, points, pose=POSE)
    assert seen.dtype == dtype
    np.testing.assert_allclose(seen[:, :2], with_opencv(model, distortion, points.astype(float)), rtol=0, atol=pixels)
    np.testing.assert_allclose(seen[:, 2], points @ POSE[2, :3] + SHIFT[2], 4 * np.finfo(dtype).eps)


@pytest.mark.parametrize(("model", "distortion"), LENSES)
def test_opencv_puts_unprojected_points_back_on_their_pixels(model, distortion):
    depth = np.random.default_rng(1).integers(500, 9000, (480, 640), np.uint16)
    depth[7, 9] = 0
    camera = torsor.Camera(K, distortion, model=model)
    points = torsor.unproject(camera, depth, np.empty((480, 640, 3)), scale=0.001, pose=np.linalg.inv(POSE))
    assert np.argwhere(np.isnan(points).any(axis=2)).tolist() == [[7, 9]]
    pixels = np.mgrid[:640:9, :480:9].T.reshape(-1, 2)
    np.testing.assert_allclose(with_opencv(model, distortion, points[::9, ::9].copy()), pixels, atol=1e-8)
    plain = torsor.unproject(camera, depth.astype(np.float32) / 1000)
    assert plain.dtype == np.float32
    np.testing.assert_allclose(plain[8:, :, 2], depth[8:] / 1000, 1e-7)


def test_keep_visible_keeps_the_points_with_a_pixel_in_the_image():
    points = np.random.default_rng(2).uniform(-9, 9, (5000, 3))
    camera = torsor.Camera(K, [-0.3, 0, 0, 0], (640, 480))
    u, v, _ = np.rint(torsor.project(camera, points, pose=POSE)).T
    _, indices = torsor.Pipeline().keep_visible(camera, POSE).run(points, return_indices=True)
    assert indices.tolist() == np.flatnonzero((u >= 0) & (u < 640) & (v >= 0) & (v < 480)).tolist()
    assert 100 < len(indices) < 1000


def test_covariances():
    halves = np.random.default_rng(3).normal(size=(40, 3, 3))
    given, upper = halves @ halves.mT, np.triu_indices(3)
    expected = 4 * POSE[:3, :3] @ given @ POSE[:3, :3].T
    np.testing.assert_allclose(torsor.transform_covariances(2 * POSE[:3], given), expected, atol=1e-13)
    np.testing.assert_allclose(
        torsor.transform_covariances(2 * POSE[:3], given[:, *upper]), expected[:, *upper], atol=1e-13
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: torsor.Camera(K.T), "transposed"),
        (lambda: torsor.Camera(K, size=(640.5, 480)), "whole width"),
        (lambda: torsor.project(K, POINTS), "torsor.Camera"),
        (lambda: torsor.unproject(torsor.Camera(K), np.ones((4, 6), np.uint16)), "needs a scale"),
        (lambda: torsor.unproject(torsor.Camera(K, size=(4, 6)), np.ones((4, 6))), "height, width"),
    ],
)
def test_mistakes(call, words):
    with pytest.raises(torsor.Error, match=words):
        call()
