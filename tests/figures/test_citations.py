from moho_cli.figures.report.citations import method_citations
from moho_cli.ground.contents.record import StageRecord


def test_the_thermal_correction_cites_its_model_and_its_method():
    cited = method_citations([StageRecord("strip-thermal", "", "", {}, {}, {})])
    assert [line.split()[0] for line in cited] == ["Bai", "McKenzie"]
    assert "Geophysics 79, doi:10.1190/" in cited[0] and "doi:10.1016/" in cited[1]
