from calib_monitor.report.html import render_index
from test.report.results import MARKUP, Page, result, trace


def test_a_row_for_each_recording_in_the_order_given():
    figures = {'rmse': 0.706, 'log_e': 17.42, 'first_alarm': {'pair': 1800, 'stamp': 1.0}}
    rows = [
        (MARKUP, result(trace(2000), coverage=0.25, figures=figures), 'javascript:a #1?.html'),
        ('broken.bag', result(verdict='error', headline='It is empty.', why=[]), None),
        ('good', result(trace(5), verdict='pass', warnings=['Cut off.']), 'reports/good.html'),
    ]
    page = Page(render_index(result(headline='One is overconfident.'), rows))
    assert page.texts[:2] == ['✗ REJECT', 'One is overconfident.']
    assert 'Rejected 1 Not readable 1 Inconclusive 0 Passed 1' in page.text
    expected = (MARKUP, '2,000 25.0% 0.706 17.4 1,800', 'ERROR broken.bag It is empty.', 'Cut off.')
    places = [page.text.index(text) for text in expected]
    assert places == sorted(places)
    assert page.values('href') == ['javascript%3Aa%20%231%3F.html', 'reports/good.html']
    assert 'In every recording' not in page.text
    assert not {'script', 'img'} & set(page.tags)


def test_a_note_on_every_recording_is_given_once():
    rows = [(name, result(warnings=['Picked /truth.']), None) for name in 'ab']
    assert Page(render_index(result(), rows)).texts.count('Picked /truth.') == 1
