"""Ray-trace the paths between street-level users and one rooftop base station, and outline the buildings.

Needs `pip install sionna-rt shapely` and LLVM 19, which uraviz itself does not. The Munich files come from

    python trace_city.py munich 8.5 21 27 munich_rays.npz munich_map.npz

The array faces +x. Scene geometry © OpenStreetMap contributors, ODbL.
"""

import argparse
from typing import Any

import numpy as np
import shapely
import sionna.rt as rt

Arrays = dict[str, np.ndarray]

CARRIER_HZ = 2.6e9
USERS, BATCH = 600, 100
PATHS, FEWEST_PATHS = 24, 4
USER_HEIGHT_M = 1.5
DROP_X_M, DROP_Y_M = (10, 160), (-110, 110)
VIEW_M = (-120, -200, 320, 200)
LOWEST_ROOF_M, OUTLINE_TOLERANCE_M = 2, 0.3


def load_city(name: str, station: np.ndarray) -> Any:
    scene = rt.load_scene(getattr(rt.scene, name))
    scene.frequency = CARRIER_HZ
    scene.tx_array = scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    for material in scene.radio_materials.values():
        material.scattering_coefficient = 0.4
    scene.add(rt.Transmitter("station", position=station.tolist()))
    return scene


def trace_batch(scene: Any, station: np.ndarray, rng: np.random.Generator) -> Arrays:
    """The strongest paths of those users, of a batch dropped at random, whom enough paths reach."""
    heights = np.full(BATCH, USER_HEIGHT_M - station[2])
    places = np.column_stack([rng.uniform(*DROP_X_M, BATCH), rng.uniform(*DROP_Y_M, BATCH), heights])
    for user, position in enumerate(station + places):
        scene.add(rt.Receiver(f"user{user}", position=position.tolist()))
    paths = rt.PathSolver()(
        scene, max_depth=3, samples_per_src=30000, diffuse_reflection=True, refraction=False, seed=1
    )

    gains, delays = paths.cir(normalize_delays=False, out_type="numpy")
    azimuths, zeniths = np.array(paths.phi_t)[:, 0], np.array(paths.theta_t)[:, 0]
    gains = gains[:, 0, 0, 0, :, 0] * (abs(azimuths) < np.pi / 2)  # a panel hears nothing from behind
    strongest = np.argsort(-abs(gains), axis=1)[:, :PATHS]
    present = np.take_along_axis(gains, strongest, 1) != 0
    by_path = {"gain": gains, "delay_s": delays[:, 0], "azimuth_rad": azimuths, "elevation_rad": np.pi / 2 - zeniths}
    batch = {name: np.take_along_axis(values, strongest, 1) * present for name, values in by_path.items()}

    bounced = np.array(paths.interactions)[:, :, 0, :, None] != 0
    bounces = np.where(bounced, np.array(paths.vertices)[:, :, 0] - station, np.nan).transpose(1, 2, 0, 3)
    bounces = np.take_along_axis(bounces, strongest[:, :, None, None], 1)
    batch |= {"position_m": places, "bounce_m": np.where(present[..., None, None], bounces, np.nan)}
    served = (gains != 0).sum(1) >= FEWEST_PATHS
    return {name: values[served] for name, values in batch.items()}


def outline_buildings(scene: Any, station: np.ndarray) -> Arrays:
    """The roofs as seen from above, merged into blocks."""
    view, faces = shapely.box(*VIEW_M), []
    for thing in scene.objects.values():
        vertices = np.array(thing.mi_mesh.vertex_positions_buffer()).reshape(-1, 3)
        triangles = vertices[np.array(thing.mi_mesh.faces_buffer()).reshape(-1, 3)]
        faces += [shapely.Polygon(each[:, :2] - station[:2]) for each in triangles if each[:, 2].min() > LOWEST_ROOF_M]
    seen = [face for face in faces if face.area > 0.01 and face.intersects(view)]
    roofs = shapely.union_all([face.buffer(OUTLINE_TOLERANCE_M, join_style="mitre") for face in seen])
    roofs = roofs.buffer(-OUTLINE_TOLERANCE_M, join_style="mitre").intersection(view).simplify(OUTLINE_TOLERANCE_M)
    rings = [(block, ring) for block, shape in enumerate(shapely.get_parts(roofs)) for ring in shapely.get_rings(shape)]
    return {
        "outline_m": np.concatenate([shapely.get_coordinates(ring) for _, ring in rings]).astype(np.float32),
        "ring_corners": np.array([len(ring.coords) for _, ring in rings], np.int32),
        "ring_block": np.array([block for block, _ in rings], np.int32),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scene", help="one of Sionna RT's scenes")
    parser.add_argument("station", nargs=3, type=float, help="x, y and z of the base station in that scene")
    parser.add_argument("rays_file")
    parser.add_argument("map_file")
    given = parser.parse_args()
    station, rng = np.array(given.station), np.random.default_rng(0)

    batches: list[Arrays] = []
    while sum(len(batch["gain"]) for batch in batches) < USERS:
        batches.append(trace_batch(load_city(given.scene, station), station, rng))
    rays = {name: np.concatenate([batch[name] for batch in batches])[:USERS] for name in batches[0]}
    rays = {name: values.astype(np.complex64 if name == "gain" else np.float32) for name, values in rays.items()}
    routes = {"bounce_m": rays.pop("bounce_m").round(1), "route_known": rays["gain"] != 0}
    arrays: dict[str, Any] = rays | {"carrier_hz": CARRIER_HZ}
    np.savez_compressed(given.rays_file, **arrays)
    arrays = routes | outline_buildings(load_city(given.scene, station), station)
    np.savez_compressed(given.map_file, **arrays)


if __name__ == "__main__":
    main()
