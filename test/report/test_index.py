from calib_monitor.report.html import render_index
from test.report.results import MARKUP, Page, result, scale, trace


def test_a_row_for_each_recording_in_the_order_given():
    figures = {'rmse': 0.706, 'log_e': 17.42, 'scales': {'x': scale(2.01, 1.5, 3)}}
    other = {'scales': {'yaw': scale(0.74, 0.6, 0.9)}}
    rows = [
        (MARKUP, result(trace(2000), coverage=0.25, figures=figures), 'javascript:a #1?.html'),
        ('broken.bag', result(verdict='error', headline='It is empty.', why=[]), None),
        (
            'good',
            result(trace(5), verdict='pass', warnings=['Cut off.'], figures=other),
            'reports/good.html',
        ),
    ]
    page = Page(render_index(result(headline='One is overconfident.'), rows))
    assert page.texts[:2] == ['✗ REJECT', 'One is overconfident.']
    assert 'Rejected 1 Not readable 1 Inconclusive 0 Passed 1' in page.text
    expected = (
        MARKUP,
        '2.01 \N{EN DASH} 0.706 25.0% 2,000 17.4',
        'ERROR broken.bag It is empty.',
        'Cut off. \N{EN DASH} 0.74',
    )
    assert 'Recording x yaw RMSE (m)' in page.text
    places = [page.text.index(text) for text in expected]
    assert places == sorted(places)
    assert page.values('href') == ['javascript%3Aa%20%231%3F.html', 'reports/good.html']
    assert 'In every recording' not in page.text
    assert not {'script', 'img'} & set(page.tags)


def test_a_note_on_every_recording_is_given_once():
    rows = [(name, result(warnings=['Picked /truth.']), None) for name in 'ab']
    assert Page(render_index(result(), rows)).texts.count('Picked /truth.') == 1
