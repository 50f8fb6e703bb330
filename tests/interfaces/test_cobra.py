"""cobrapy on hipm beside cobrapy on GLPK, with the E. coli core model that it ships."""

import subprocess
import sys
from importlib.resources import files

import pytest
from adapter_cases import CLOSE

cobra = pytest.importorskip("cobra")

from cobra import flux_analysis  # noqa: E402

import hipm.interfaces.optlang  # noqa: E402


@pytest.fixture(scope="module")
def models():
    theirs = cobra.io.read_sbml_model(str(files("cobra.data") / "textbook.xml.gz"))
    theirs.solver, ours = "glpk", theirs.copy()
    ours.solver = "hipm"
    assert ours.problem is hipm.interfaces.optlang
    return ours, theirs


def test_flux_balance(models):
    ours, theirs = (model.optimize() for model in models)
    assert ours.objective_value == pytest.approx(0.8739215, abs=1e-7)
    assert ours.shadow_prices["glc__D_e"] == pytest.approx(theirs.shadow_prices["glc__D_e"], **CLOSE)


@pytest.mark.parametrize(("fraction", "processes"), [(1.0, 1), (0.9, 1), (0.0, 2)])
def test_flux_variability(models, fraction, processes):
    ours, theirs = (
        flux_analysis.flux_variability_analysis(model, fraction_of_optimum=fraction, processes=processes)
        for model in models
    )
    assert ours.shape == (95, 2) and ours.to_numpy() == pytest.approx(theirs.to_numpy(), **CLOSE)


def test_parsimonious_fluxes_and_knockouts(models):
    ours, theirs = (flux_analysis.pfba(model).objective_value for model in models)
    assert ours == pytest.approx(theirs, **CLOSE)
    ours, theirs = (flux_analysis.single_reaction_deletion(model, processes=1) for model in models)
    assert ours.status.tolist() == theirs.status.tolist() and "infeasible" in set(ours.status)
    assert ours.growth.to_numpy() == pytest.approx(theirs.growth.to_numpy(), nan_ok=True, **CLOSE)


def test_quadratic_moma_stays_with_hipm_and_finds_the_nearest_fluxes(models):
    """By the projection theorem, no feasible flux lies further along the way to the wild type's."""
    ours, theirs = models
    wild = flux_analysis.pfba(theirs)
    with ours, theirs:
        ours.reactions.PGI.knock_out()
        theirs.reactions.PGI.knock_out()
        nearest = flux_analysis.moma(ours, wild, linear=False)
        way = wild.fluxes - nearest.fluxes
        theirs.objective = {reaction: way[reaction.id] for reaction in theirs.reactions}
        assert theirs.slim_optimize() == pytest.approx(way @ nearest.fluxes, **CLOSE)
    assert nearest.objective_value == pytest.approx(way @ way, **CLOSE) and way @ way > 1
    assert ours.slim_optimize() == pytest.approx(0.8739215, abs=1e-7)
    deletion = flux_analysis.single_reaction_deletion(ours, ["PGI"], "moma", wild, processes=1)
    assert deletion.growth.item() == pytest.approx(nearest.fluxes["Biomass_Ecoli_core"], **CLOSE)


def test_a_context_undoes_its_changes(models):
    growth = []
    for model in models:
        with model:
            model.remove_reactions([model.reactions.PGI])
            model.add_boundary(model.metabolites.pyr_c, "sink", lb=-2)
            growth.append(model.slim_optimize())
        assert [model.slim_optimize(), model.copy().slim_optimize()] == pytest.approx([0.8739215] * 2)
    assert growth[0] == pytest.approx(growth[1], **CLOSE)


def test_the_name_is_known_if_cobra_is_imported_later():
    code = "import hipm.interfaces.optlang, cobra; m = cobra.Model(); print(m.problem); m.solver = 'hipm'"
    code += "; assert cobra.util.solver.choose_solver(m, qp=True) is m.problem"
    assert (
        "glpk"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    )


def test_cobra_calls_the_solver_by_its_name(models):
    ours, other = models[0], models[1].copy()
    name = cobra.util.solver.interface_to_str(ours.problem)
    other.solver = name
    assert name == "hipm" and other.problem is ours.problem


def test_the_models_tolerance_sets_all_three(models):
    model = models[0].copy()
    model.tolerance = 1e-9
    tolerances = model.solver.configuration.tolerances
    assert (tolerances.feasibility, tolerances.optimality, tolerances.integrality) == (1e-9,) * 3
    assert model.slim_optimize() == pytest.approx(0.8739215, abs=1e-7)
