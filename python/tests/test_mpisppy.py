"""What mpi-sppy lets a scenario creator say, against mpi-sppy's own extensive form."""

import types

import pyomo.environ as pyo
import pytest
from mpisppy import MPI
from mpisppy.scenario_tree import ScenarioNode
from mpisppy.tests.examples import aircond, apl1p, farmer
from mpisppy.tests.examples.distr import distr
from mpisppy.tests.examples.hydro import hydro
from mpisppy.tests.examples.sizes import sizes
from mpisppy.utils import config, sputils
from mpisppy.utils.admmWrapper import AdmmWrapper
from mpisppy.utils.proper_bundler import ProperBundler
from mpisppy.utils.stoch_admmWrapper import Stoch_AdmmWrapper
from shops import shop

import hedgerow

pytestmark = pytest.mark.filterwarnings("error::hedgerow.HedgerowWarning")

NEEDS = ["10", "20", "40"]
AIRCOND = {"start_seed": 1, "mu_dev": 0, "sigma_dev": 40}


def their_optimum(creator, names, keywords=None, **options):
    form = sputils.create_EF(names, creator, keywords or {}, suppress_warnings=True, **options)
    pyo.SolverFactory("appsi_highs").solve(form, options={"mip_rel_gap": 0, "threads": 1})
    return pyo.value(form.EF_Obj)


def assert_optimum(truth, creator, names, keywords=None, **options):
    result = hedgerow.solve_pyomo(creator, names, keywords, gap=1e-8, threads=1, time_limit=60, **options)
    assert result.objective == pytest.approx(truth)
    objectives = [pyo.value(sputils.find_active_objective(model)) for model in result.load_into().values()]
    if len(objectives) == len(result.outcomes):
        assert objectives == pytest.approx(list(result.outcomes["objective"]))
    return result


def assert_alike(creator, names, keywords=None):
    return assert_optimum(their_optimum(creator, names, keywords), creator, names, keywords)


@pytest.mark.parametrize(
    ("module", "count", "keywords"),
    [
        (farmer, 3, {"num_scens": 3}),
        (farmer, 4, {"use_integer": True, "sense": pyo.maximize}),
        (apl1p, 5, {"num_scens": 5}),
        (aircond, 6, {"branching_factors": [3, 2], **AIRCOND}),
        (aircond, 4, {"branching_factors": [2, 2], **AIRCOND, "start_ups": True}),
    ],
)
def test_its_examples(module, count, keywords):
    assert_alike(module.scenario_creator, module.scenario_names_creator(count), keywords)


def write_data(path, **parameters):
    """mpi-sppy's wheel has these two models without their data, so the numbers here are made up."""

    def text(value):
        return " ".join(f"{at} {one}" for at, one in enumerate(value, 1)) if isinstance(value, list) else value

    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(f"param {name} := {text(value)};\n" for name, value in parameters.items()))


def test_its_hydro_example(tmp_path):
    plant = {"nb_etap": 3, "D": [90, 160, 110], "u": [0.6, 0.6, 1.2], "duracion": [168, 168, 336], "T": 8760, "V0": 60}
    limits = {"PgtMin": 0, "PgtMax": 100, "PghMin": 0, "PghMax": 100, "VMin": 0, "VMax": 100}
    names = [f"Scen{number}" for number in range(1, 7)]
    for at, name in enumerate(names):
        inflows = [50, 20 + 50 * (at // 3), 30 + 15 * (at % 3)]
        write_data(tmp_path / f"{name}.dat", A=inflows, betaGt=1, betaGh=0, betaDns=10, **plant, **limits)
    assert_alike(hydro.scenario_creator, names, {"branching_factors": [2, 3], "data_path": str(tmp_path)})


def test_its_sizes_example(tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "__file__", str(tmp_path / "sizes.py"))
    costs = {"UnitProductionCosts": [0.7, 0.8, 0.9], "SetupCosts": [5, 5, 5], "UnitReductionCost": 0.02}
    names = [f"Scenario{number}" for number in (1, 2, 3)]
    for at, name in enumerate(names):
        demands = {"DemandsFirstStage": [20, 30, 10], "DemandsSecondStage": [10 + 12 * at, 30 - 9 * at, 8 * at]}
        write_data(tmp_path / "SIZES3" / f"{name}.dat", NumSizes=3, Capacity=90, **costs, **demands)
    assert_alike(sizes.scenario_creator, names, {"scenario_count": 3})


def test_supplementary_variables_are_shared():
    def creator(name):
        m = shop(float(name))
        m.sign = pyo.Var(within=pyo.Binary)
        m.link = pyo.Constraint(expr=m.early <= 100 * m.sign)
        sputils.attach_root_node(m, m.early, [m.sign], nonant_ef_suppl_list=[m.early, m.sign])
        return m

    assert assert_alike(creator, NEEDS).objective == pytest.approx(110 / 3)


@pytest.mark.parametrize("names", [["0", "20", "40"], ["20", "0", "40"]])
def test_a_surrogate_binds_no_other_scenario(names):
    def creator(name):
        m = shop(float(name))
        m.spent = pyo.Var()
        m.sum = pyo.Constraint(expr=m.spent == m.early + m.late)
        sputils.attach_root_node(m, m.early, [m.early], surrogate_nonant_list=[m.spent])
        if name == "0":
            m.early.fix(0)
            m._mpisppy_node_list[0].surrogate_vardatas.add(m.early)
        return m

    result = assert_alike(creator, names)
    assert (result.objective, list(result.first_stage)) == (pytest.approx(80 / 3), ["early"])


def rooted(name):
    m = shop(float(name))
    sputils.attach_root_node(m, m.early, [m.early])
    return m


def test_a_variable_of_probability_zero_is_the_scenarios_own():
    def weights(m):
        return [(id(m.early), 0 if m.cover.lb == 10 else 0.5)]

    assert_optimum((10 + 40 + 40) / 3, rooted, NEEDS, variable_probability=weights)

    def solved_before(name):
        m = rooted(name)
        m._mpisppy_data = types.SimpleNamespace(prob0_mask={"ROOT": [float(name != "10")]})
        return m

    assert_optimum((10 + 40 + 40) / 3, solved_before, NEEDS)


def test_variables_are_matched_by_their_places():
    def creator(name):
        m = pyo.ConcreteModel()
        m.part = pyo.Block([name], rule=lambda block, name: shop(float(name), block))
        sputils.attach_root_node(m, 0, [m.part[name].early])
        return m

    result = assert_alike(creator, NEEDS)
    assert result.scenarios["40"] == pytest.approx({"part['40'].early": 20, "part['40'].late": 20})


@pytest.mark.parametrize(
    ("listed", "words"),
    [(lambda m: [m.late, m.early], "`late` at different places"), (lambda m: [m.early], "`10` shares `late`")],
)
def test_lists_that_disagree_are_refused_by_name(listed, words):
    def creator(name):
        m = shop(float(name))
        sputils.attach_root_node(m, 0, listed(m) if name == "40" else [m.early, m.late])
        return m

    with pytest.raises(hedgerow.InputError, match=words):
        hedgerow.from_pyomo(creator, NEEDS)


def test_bundles():
    bundler, settings = ProperBundler(farmer), config.Config()
    settings.quick_assign("num_scens", int, 6)
    settings.quick_assign("scenarios_per_bundle", int, 3)
    names = bundler.bundle_names_creator(2, cfg=settings)
    truth = their_optimum(farmer.scenario_creator, farmer.scenario_names_creator(6), {"num_scens": 6})
    assert_optimum(truth, bundler.scenario_creator, names, bundler.kw_creator(settings))


def test_the_admm_wrapper():
    names = distr.scenario_names_creator(3)

    def creator():
        consensus, keywords = distr.consensus_vars_creator(3), {"num_scens": 3}
        wrapper = AdmmWrapper({}, names, distr.scenario_creator, consensus, 1, MPI.COMM_WORLD, keywords)
        return wrapper.admmWrapper_scenario_creator

    truth = their_optimum(creator(), names, nonant_for_fixed_vars=False)
    assert_optimum(truth, creator(), names)
    assert_optimum(truth, list(map(creator(), names)), names)


def test_the_stochastic_admm_wrapper():
    """Two regions agree on a flow, and the second has a quota that the first knows nothing of."""

    def region(name):
        _, _, part, need = name.split("_")
        m = rooted(need[1:])
        m.flow = pyo.Var(bounds=(-5, 5))
        m.cover.set_value(m.early + m.late + (m.flow if part == "A" else -2 * m.flow) >= float(need[1:]))
        if part == "B":
            m.quota = pyo.Var(bounds=(1, 3))
            m.cost.expr += m.quota
        m._mpisppy_probability = 0.5
        return m

    names = [f"ADMM_STOCH_{part}_{need}" for need in ("S10", "S40") for part in "AB"]

    def creator():
        return Stoch_AdmmWrapper(
            options={},
            all_admm_stoch_subproblem_scenario_names=names,
            split_admm_stoch_subproblem_scenario_name=lambda name: tuple(name.split("_")[2:]),
            admm_subproblem_names=["A", "B"],
            stoch_scenario_names=["S10", "S40"],
            scenario_creator=region,
            consensus_vars={"A": [("flow", 2)], "B": [("flow", 2), ("quota", 2)]},
            n_cylinders=1,
            mpicomm=MPI.COMM_WORLD,
            scenario_creator_kwargs={},
        ).admmWrapper_scenario_creator

    assert_optimum(their_optimum(creator(), names), creator(), names)


def branching(name, probability=None):
    branch, leaf = int(name[1]), int(name[2])
    m = shop((10, 40)[branch])
    m.last = pyo.Var(bounds=(0, None))
    m.rest = pyo.Constraint(expr=m.early + m.late + m.last >= (10, 40)[branch] + 5 * leaf)
    m.cost.expr += 4 * m.last
    m._mpisppy_node_list = [
        ScenarioNode("ROOT", 1.0, 1, m.early, [m.early], m),
        ScenarioNode(f"ROOT_{branch}", (0.9, 0.1)[branch], 2, m.late, [m.late], m, parent_name="ROOT"),
    ]
    if probability is not None:
        m._mpisppy_probability = probability
    return m


def test_the_nodes_probabilities_count_where_there_are_no_others():
    names = ["s00", "s01", "s10", "s11"]
    with pytest.warns(hedgerow.HedgerowWarning, match="share equally") as said:
        assert_optimum(22.25, branching, names)
    assert said[0].filename == __file__
    for probability in (0.25, "uniform"):
        with pytest.warns(hedgerow.HedgerowWarning, match="0.9, and is not used"):
            assert_alike(branching, names, {"probability": probability})
    with pytest.warns(hedgerow.HedgerowWarning, match="has two stages"):
        hedgerow.from_pyomo(branching, names, first_stage=["early"], probabilities=[0.25] * 4)
