# SPDX-License-Identifier: MIT
"""VTK under mpirun, with the launcher on each rank. With `--rank FILE`, this is a rank."""

import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import tap
from launch import built_driver, run
from PIL import Image
from servers import x_server

WIDTH, HEIGHT = 640, 480

# On any number of CPUs, as any user, and with no network but the loopback.
MPIRUN = [
    *"mpirun --oversubscribe --allow-run-as-root --host localhost --mca pml ob1".split(),
    *"--mca btl self,vader --mca oob_tcp_if_include lo".split(),
]


def draw_piece(piece: int, pieces: int):
    """The colours and depths of one piece of a row of spheres."""
    import vtkmodules.vtkRenderingOpenGL2  # noqa: F401
    from vtkmodules import vtkCommonCore, vtkFiltersSources
    from vtkmodules import vtkRenderingCore as rendering
    from vtkmodules.util.numpy_support import vtk_to_numpy

    renderer = rendering.vtkRenderer()
    for number in range(6):
        sphere = vtkFiltersSources.vtkSphereSource()
        sphere.SetCenter(0.6 * number - 1.5, 0.5 * (number % 2) - 0.25, 0.3 * (number % 3))
        sphere.SetThetaResolution(96)
        sphere.SetPhiResolution(48)
        sphere.UpdatePiece(piece, pieces, 0)
        mapper, actor = rendering.vtkPolyDataMapper(), rendering.vtkActor()
        mapper.SetInputData(sphere.GetOutput())
        actor.SetMapper(mapper)
        actor.GetProperty().SetColor(number / 5, 0.6, 1 - number / 5)
        actor.GetProperty().SetSpecular(0.4)
        actor.GetProperty().SetSpecularPower(30)
        renderer.AddActor(actor)
    # Left to itself, each rank would fit the camera to its own piece.
    renderer.GetActiveCamera().SetPosition(1, 1.5, 7)
    renderer.GetActiveCamera().SetClippingRange(3, 12)

    window = rendering.vtkRenderWindow()
    window.SetOffScreenRendering(True)
    window.SetMultiSamples(0)
    window.SetSize(WIDTH, HEIGHT)
    window.AddRenderer(renderer)
    window.Render()
    assert "renderer string:  blendpipe" in window.ReportCapabilities()

    colors, depths = vtkCommonCore.vtkUnsignedCharArray(), vtkCommonCore.vtkFloatArray()
    window.GetPixelData(0, 0, WIDTH - 1, HEIGHT - 1, True, colors, 0)
    window.GetZbufferData(0, 0, WIDTH - 1, HEIGHT - 1, depths)
    return vtk_to_numpy(colors).copy(), vtk_to_numpy(depths).copy()


def be_a_rank(path: str) -> None:
    """Rank 0 keeps the nearest of each pixel."""
    from mpi4py.MPI import COMM_WORLD as world

    pieces = world.gather(draw_piece(world.rank, world.size))
    if world.rank:
        return
    colors, depths = pieces[0]
    for other_colors, other_depths in pieces[1:]:
        nearer = other_depths < depths
        assert nearer.any(), "a rank has added nothing"
        colors[nearer], depths[nearer] = other_colors[nearer], other_depths[nearer]
    Image.frombytes("RGB", (WIDTH, HEIGHT), colors.tobytes(), "raw", "RGB", 0, -1).save(path)


def test_ranks_draw_the_picture_of_one_process(build: Path) -> None:
    if not (shutil.which("mpirun") and all(map(find_spec, ("vtkmodules", "mpi4py", "numpy")))):
        raise tap.Skip("needs Open MPI, and VTK, mpi4py and numpy for this Python")

    driver, pictures = built_driver(build), {}
    with x_server() as display, tempfile.NamedTemporaryFile(suffix=".png") as file:
        for ranks in 1, 2, 4:
            rank = driver.command((sys.executable, __file__, "--rank", file.name))
            run(*MPIRUN, "-n", str(ranks), *rank, env=driver.having(DISPLAY=display).environment())
            pictures[ranks] = Image.open(file.name).convert("RGB")
    pictures[4].save(build / "tests/programs/mpi.png")
    assert len(set(pictures[1].getdata())) > 1000, "the picture is blank"
    for ranks, picture in pictures.items():
        assert picture == pictures[1], f"{ranks} ranks"


if __name__ == "__main__":
    if sys.argv[1] == "--rank":
        be_a_rank(sys.argv[2])
    else:
        tap.main(globals())
