"""Survey files as engineers keep them: each is read right, or asked about. All readings are synthetic."""

# Each file stays on one line, to be read as a whole.
# ruff: noqa: E501

import csv
import json
import random
import re
from pathlib import Path

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from qsved_gui.files.tables.kinds import READINGS
from qsved_gui.physics.errors import InputError
from tests.files.importing import asked, load, outcome_of, workbook

SAMPLES = Path(__file__).parents[1] / "data" / "readings"
KM = [0.5, 1.0, 1.6, 2.5, 4.0, 6.0, 8.0, 11.0, 15.0]
# mV/m along three radials.
A = [592, 285, 168, 97.2, 58.1, 34.2, 22.5, 14.4, 8.64]
B = [521, 234, 131, 72, 37.8, 19.6, 10.9, 6.09, 3.38]
C = [597, 286, 184, 115, 67.5, 43.8, 32.1, 21.7, 15.1]
ORIGIN = (41.2, -98.4)


def dms(degrees, form):
    whole, seconds = divmod(round(abs(degrees) * 3600, 2), 3600)
    return form.format(d=int(whole), m=int(seconds // 60), s=seconds % 60, dm=seconds / 60)


def rows(form, origin=ORIGIN, only=slice(None)):
    """A line for each station on the 45° radial. Braces in `form` hold expressions of its values."""
    lines = []
    for i, (d, a, b, c) in list(enumerate(zip(KM, A, B, C, strict=True)))[only]:
        end = Geodesic.WGS84.Direct(*origin, 45, 1e3 * d)
        values = {"i": i, "d": d, "a": a, "b": b, "c": c, "lat": end["lat2"], "lon": end["lon2"], "dms": dms}
        lines.append(eval(f"f'''{form}'''", values | {"dbu": 60 + 20 * np.log10(a)}))
    return "\n".join(lines) + "\n"


def commas(text):
    return text.replace(".", ",")


def groups(readings, origin=ORIGIN):
    """The readings of each radial, pattern and frequency, as km and mV/m."""
    readings, found = readings.located(origin), {}
    keys = zip(readings.radials.of_reading, readings.pattern, map(str, readings.frequency), strict=True)
    for key, distance, value in zip(keys, readings.distance, readings.value, strict=True):
        found.setdefault(key, []).append((distance / 1e3, value * 1e3))
    return list(found.values())


def assert_reads(source, *expected, origin=ORIGIN, **answers):
    readings = load(source, origin=origin, **answers).readings
    found = groups(readings, origin)
    assert len(found) == len(expected), found
    for group, values in zip(found, expected, strict=True):
        assert np.array(group) == pytest.approx(np.array([KM, values]).T, rel=0.007)
    return readings


H = "Distance (km),Field (mV/m)"
DA, DB, DC = (rows(f"{{d}},{{{name}}}") for name in "abc")


def titled(titles, form):
    return f"{titles}\n{rows(form)}"


def beside(titles, cells):
    return f"{H},{titles}\n" + rows("{d},{a}," + cells)


with (SAMPLES / "cases.csv").open(encoding="utf-8") as table:
    CASES = list(csv.DictReader(table))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_samples(qsved, case):
    line = f"fit --permittivity 15 --json {case['options']}"
    if case["question"]:
        assert case["question"] in qsved(line, SAMPLES / case["file"], status=2)
    fit = json.loads(qsved(f"{line} {case['answer']}", SAMPLES / case["file"]))
    wanted = [*map(float, case["conductivity_ms_per_m"].split())]
    found = sorted(1e3 * part["conductivity_s_per_m"] for part in (fit["radials"] if wanted[1:] else [fit]))
    assert found == pytest.approx(wanted, rel=0.09) and fit["points_used"] == int(case["points"])


ONE_RADIAL = {
    "noise and limit": beside("Noise (mV/m),Limit (mV/m)", "0.1,25"),
    "Spanish prediction": commas(
        "Distancia (km);Campo teórico (mV/m);Campo medido (mV/m)\n" + rows("{d};{c};{a}")
    ),
    "German target": commas("Entfernung [km];Sollwert [mV/m];Feldstärke [mV/m]\n" + rows("{d};{c};{a}")),
    "French": commas(
        "N°;Distance (km);Champ mesuré (dBµV/m);Heure;Météo\n"
        + rows('{i};{d};{dbu:.2f};10h0{i};{"soleil" if i<4 else "pluie"}')
    ),
    "Portuguese": commas(
        "Ponto;Distância à torre (km);Intensidade de campo (mV/m);Observações\n" + rows("{i};{d};{a};")
    ),
    "1/d column": beside("1/d field (mV/m)", "{300/d:.1f}"),
    "E x d": beside("E x d,E*D (mV)", "{a*d:.0f},{a*d:.0f}"),
    "two units of distance": "Dist (mi),Dist (km),Field (mV/m)\n" + rows("{d/1.609344:.1f},{d:.2f},{a}"),
    "two units of field": beside("Field (dBµV/m)", "{dbu:.0f}"),
    "receiver level beside the field": beside("Level (dBm),AF (dB/m)", "{dbu-127:.1f},20"),
    "meter range": beside("Meter range (mV/m)", "{1000 if a>100 else 100}"),
    "range in mV/m": beside("Range (mV/m)", "{1000 if a>100 else 100}"),
    "carrier drift": beside("Frequency error (Hz),Carrier offset (Hz),RBW (kHz)", "{i%2},{i%3},9"),
    "elevation and GPS": beside(
        "Elev. (ft),Sats,HDOP,Speed (km/h),Temp (°C)", "{900-i*i},{7+i%2},1.{i%2},0,{20+i//5}"
    ),
    "operator and date": beside("Operator,Date", '{"AB" if i<4 else "CD"},2026-07-1{i//5}'),
    "difference": beside("Model (mV/m),Error (%)", "{c},{abs(100*(a-c)/c):.1f}"),
    "distance to a road": beside("Distance from road (m),Dist. to previous (km)", "{20+i*7%11},0.5"),
    "constant unknown": beside("Call,Foo", "KXYZ,3"),
    "constant power": beside("Power (kW)", "{1+0.01*(i%3)}"),
    "detector": beside("Detector", "Average"),
    "a mark on one row": beside("Flag", '{"MP" if i==3 else ""}'),
    "naut. mi": "Distance (naut. mi),Field (mV/m)\n" + rows("{d/1.852:.4f},{a}"),
    "NM": "Range NM,Field (mV/m)\n" + rows("{d/1.852:.4f},{a}"),
    "nautical miles": "Distance in nautical miles,Field (mV/m)\n" + rows("{d/1.852:.4f},{a}"),
    "millas náuticas": "Distancia (millas náuticas),Campo (mV/m)\n" + rows("{d/1.852:.4f},{a}"),
    "Seemeilen": "Entfernung (Seemeilen),E (mV/m)\n" + rows("{d/1.852:.4f},{a}"),
    **{
        title: f"Distance (km),{title}\n" + rows("{d},{dbu-60:.2f}")
        for title in (
            "Field dB(mV/m)",
            "E (dBmV/m)",
            "Field (dB above 1 mV/m)",
            "E [dB(mV/m)]",
            "Field dB re 1 mV/m",
        )
    },
    **{
        title: f"Distance (km),{title}\n" + rows("{d},{dbu:.2f}")
        for title in (
            "Field (dB rel. 1 uV/m)",
            "E dB/µV/m",
            "FS (dB over 1 microvolt per meter)",
            "Field (dBµV/m)*",
        )
    },
    "dBm and AF": "Distance (km),Rx power (dBm),AF (dB/m)\n" + rows("{d},{dbu-126.99:.2f},20"),
    "K-Faktor": "Abstand (km),Pegel (dBµV),K-Faktor (dB)\n" + rows("{d},{dbu-10-i:.2f},{10+i}"),
    "AF above": "Antenna factor: 18.5 dB/m\nDistance (km),Level (dBuV)\n" + rows("{d},{dbu-18.5:.2f}"),
    "footnotes": f"{H}\n"
    + rows('{d},{a}{["*","**"," (1)","†","a"," [2]","¹","",""][i]}')
    + "* near a fence\n(1) wet",
    "footnote on the distance": f"{H}\n" + rows('{d}{"*"*(i==2)},{a}'),
    "mean in the last column": beside("Remarks", "") + "5.5,142,Average",
    "Promedio": "Punto,Distancia (km),Campo (mV/m)\n"
    + rows("{i},{d},{a}")
    + "Promedio,5.5,142\nMáximo,15,592",
    "radial average": "Point,Date,Distance (km),Field (mV/m)\n"
    + rows("{i},7/1,{d},{a}")
    + ",Radial average:,5.5,142",
    "markers": f"{H}\n{DA}12,9999\n13,-1\n14,NS\n16,<0.1\n17,0\n18,no signal",
    "markers in dB": "Distance (km),Field (dBu)\n" + rows("{d},{dbu:.2f}") + "7,-999\n9,0\n12,999.9\n20,-99",
    "two header rows": "Point,Distance,Measured\nNo.,(km),Field (mV/m)\n" + rows("{i},{d},{a}"),
    "three header rows": "Punto,Distancia,Intensidad\n,a la antena,de campo\n,km,mV/m\n"
    + rows("{i},{d},{a}"),
    "title, rule, three rows": "KXYZ proof,July 2026\n,Distance,Field,Time\nPoint,from,strength,of\nNo.,tower,(mV/m),day\n,(km),,\n---,---,---,---\n"
    + rows("{i},{d},{a},10:0{i}"),
    "units row under other columns": titled(
        "Distance,Elevation,Predicted,Measured\nkm,m,mV/m,mV/m", "{d},{600+i*i},{c},{a}"
    ),
    "names above equal titles": titled(
        "Tower,Predicted,Measured\nDistance (km),Field (mV/m),Field (mV/m)", "{d},{c},{a}"
    ),
    "a title line with a comma": titled(
        "Field strength survey, May 2026\nHumidity (%),Field (mV/m),Distance (km)", "{50+i},{a},{d}"
    ),
    "lengths that are no distances": beside("Wavelength (m),Mast (m),Gain (dB)", "300,75,0") + "End of data",
    "fixed, notes to the right": titled(
        "Lat 41.2 N Lon 98.4 W\nE (mV/m)                 Notes  d (km)",
        '{a:>8}  {"near the north fence" if i==6 else "":>20}  {d:>6}',
    ),
    "units under some titles": titled("Distance,No.,mV/m,Noise,Rain\nkm,,,dBu,mm", "{d},{i},{a},20,0"),
    "digit first": "Distance (km),1000 kHz field (mV/m)\n" + DA,
    "year first": "Distance (km),2026 reading (mV/m)\n" + DA,
    "numbered titles": "1 Point,2 Distance (km),3 Field (mV/m)\n" + rows("{i},{d},{a}"),
    "pages": f"Page 1\n{H}\n"
    + rows("{d},{a}", only=slice(4))
    + f"Page 2\n{H}\n"
    + rows("{d},{a}", only=slice(4, 9)),
    "a remark between rows": f"{H}\n"
    + rows("{d},{a}", only=slice(4))
    + "road closed\nno access,locked gate\n"
    + rows("{d},{a}", only=slice(4, 9)),
    "a summary below": f"{H}\n{DA}\nAzimuth (deg),Conductivity (mS/m)\n45,5\n90,8",
    "a list of towers above": f"Tower,Height (m),Phase\n1,75,0\n2,75,90\n\n{H}\n{DA}",
    "fixed, blank cells": "Pt  Dist (km)  Time      Field (mV/m)  Remarks\n"
    + rows(
        '{i:<4}{d:>6}     {"10:05 AM" if i%2 else "":8}  {a:>9}     {"by the old mill" if i%3==0 else ""}'
    ),
    "fixed, two header rows": "         Distance    Temp     Field\nPoint      (km)       (C)     (mV/m)\n=====    ========    ====     ======\n"
    + rows('{i:>3}{" MP" if i==3 else "":3}   {d:>7.2f}     {20+i if i%2 else "":>4}     {a:>6}'),
    "fixed, decimal commas": commas(
        "Nr   Ort             Entfernung km   E mV/m\n"
        + rows('{i:<5}{"Alte Mühle" if i%2 else "":16}{d:>10}   {a:>9}')
    ),
    "degrees west": "Lat N,Long W,Field (mV/m)\n" + rows("{lat:.6f},{-lon:.6f},{a}"),
    "letters first": "Hem,Latitude,Hem,Longitude,Field (mV/m)\n" + rows("N,{lat:.6f},W,{-lon:.6f},{a}"),
    "Lat ref": "GPS Lat,Lat ref,GPS Lon,Lon ref,Field (mV/m)\n" + rows("{lat:.6f},North,{-lon:.6f},West,{a}"),
    "Oeste": commas("Latitud;;Longitud;;Campo (mV/m)\n" + rows("{lat:.6f};N;{-lon:.6f};O;{a}")),
    "NMEA with letters": "Lat,Lon,E (mV/m)\n"
    + rows('{dms(lat,"{d}{dm:07.4f}")}N,{dms(lon,"{d:03}{dm:07.4f}")}W,{a}'),
    "NMEA with a sign": "Lat,Lon,E (mV/m)\n"
    + rows('{dms(lat,"{d}{dm:07.4f}")},-{dms(lon,"{d}{dm:07.4f}")},{a}'),
    "packed seconds": "Lat,Lon,E (mV/m)\n"
    + rows('{dms(lat,"{d}{m:02}{s:05.2f}")}N,{dms(lon,"{d:03}{m:02}{s:05.2f}")}W,{a}'),
    "hyphens, letter first": "Lat,Lon,E (mV/m)\n"
    + rows('N{dms(lat,"{d}-{m}-{s:.2f}")},W{dms(lon,"{d:03}-{m}-{s:.2f}")},{a}'),
    "hyphens with a sign": "Lat,Lon,E (mV/m)\n"
    + rows('{dms(lat,"{d}-{m}-{s:.2f}")},-{dms(lon,"{d}-{m}-{s:.2f}")},{a}'),
    "minutes apart": "Lat deg,Lat min,Lat sec,Lon deg,Lon min,Lon sec,E (mV/m)\n"
    + rows('{dms(lat,"{d},{m},{s:.2f}")},-{dms(lon,"{d},{m},{s:.2f}")},{a}'),
    "one cell, Garmin": "Name,Position,E (mV/m)\n"
    + rows('P{i},N{dms(lat,"{d} {dm:.4f}")} W{dms(lon,"{d} {dm:.4f}")},{a}'),
    "one cell, DMS": "Coordenadas;Campo (mV/m)\n"
    + rows('{dms(lat,"{d}°{m}′{s:.2f}″")}N {dms(lon,"{d}°{m}′{s:.2f}″")}W;{a}'),
    "one cell, blank": "GPS,E (mV/m)\n" + rows("{lat:.6f} {lon:.6f},{a}"),
    "one cell, commas": commas("Koordinaten\tE (mV/m)\n" + rows("{lat:.6f}; {lon:.6f}\t{a}")),
    "one cell, longitude first": "Lon/Lat,E (mV/m)\n" + rows("{lon:.6f}/{lat:.6f},{a}"),
    "a pair as in NMEA": "Position;E (mV/m)\n"
    + rows("{4100+60*(lat-41):.4f},N,{9800-60*(lon+98):.4f},W;{a}"),
    "WKT": "WKT,E (mV/m)\n" + rows("POINT ({lon:.6f} {lat:.6f}),{a}"),
    "no fix": "Lat,Lon,E (mV/m)\n0,0,600\n" + rows("{lat:.6f},{lon:.6f},{a}"),
    "course": "Lat,Lon,Course (deg),Speed,E (mV/m)\n" + rows("{lat:.6f},{lon:.6f},{45+i*i*5},50,{a}"),
    "trip meter": "Lat,Lon,Trip (km),E (mV/m)\n" + rows("{lat:.6f},{lon:.6f},{1.3*d},{a}"),
    "distances that agree": "Lat,Lon,Azimuth,Dist (km),E (mV/m)\n" + rows("{lat:.4f},{lon:.4f},45,{d},{a}"),
    "coarse positions": "Lat,Lon,Dist (km),E (mV/m)\n" + rows("{lat:.2f},{lon:.2f},{d},{a}"),
    "bandwidth above": f"Bandwidth: 9 kHz,IF 455 kHz\nTemperature 25°C\n{H}\n{DA}",
    "frequency above, spelled out": f"Station KXYZ,1.000 MHz,\"1,000 W\"\n41°12'N 98°24'W\n{H}\n{DA}",
    "a proof table": "STATION KXYZ - 1000 KHZ\nTABULATION OF FIELD STRENGTH MEASUREMENTS\nAZIMUTH 45.0 DEGREES TRUE\n\nPOINT,DISTANCE,DISTANCE,,,FIELD\nNUMBER,(MI),(KM),DATE,TIME,(MV/M)\n"
    + rows("{i},{d/1.609344:.2f},{d:.2f},7/10/26,10{i}5,{a}"),
    "numbered readings": titled("Reading #,Distance (km),Field (mV/m)", "{i+1},{d},{a}"),
    "straight line": titled("Straight-line distance (km),Field (mV/m)", "{d},{a}"),
    "mains above": titled("Near 60 Hz power line\n" + H, "{d},{a}"),
    "an antenna's range above": titled(
        "Antenna: HFH2-Z2 loop 9kHz-30MHz\nFrequency: 1000 kHz\n" + H, "{d},{a}"
    ),
    "interference in a note": titled(H + ",Notes", "{d},{a},QRM from 1010 kHz") + "20,,QRM from 1010 kHz",
    "days between rows": H
    + "\nDay 1\n"
    + rows("{d},{a}", only=slice(4))
    + "Day 2\n"
    + rows("{d},{a}", only=slice(4, 9)),
    "next day": H
    + "\n"
    + rows("{d},{a}", only=slice(4))
    + "continued next day\n"
    + rows("{d},{a}", only=slice(4, 9)),
    "a road between rows": H
    + "\n"
    + rows("{d},{a}", only=slice(4))
    + "crossed Route 9\n"
    + rows("{d},{a}", only=slice(4, 9)),
    "places that sound like sums": titled(
        "Location," + H, '{"Max Road" if i==2 else "Total station" if i==4 else "Elm"+str(i)},{d},{a}'
    ),
    "a drive log": titled(
        "Date,Time (UTC),Lat (deg),Lon (deg),Alt (m),Heading (°),Speed (km/h),Freq (kHz),Level (dBµV/m),Att (dB)",
        "2026-07-10,10:0{i},{lat:.6f},{lon:.6f},600,{40+i*2},50,1000,{dbu:.2f},10",
    ),
    "O in the title": commas(titled("Latitud (N);Longitud (O);Campo (mV/m)", "{lat:.6f};{-lon:.6f};{a}")),
    "Breite und Länge": commas(titled("Breite;Länge;Feldstärke (mV/m)", "{lat:.6f};{lon:.6f};{a}")),
    "Direction twice": titled(
        "Latitude,Direction,Longitude,Direction,E (mV/m)", "{lat:.6f},N,{-lon:.6f},W,{a}"
    ),
    "hemispheres last": titled("Lat,Lon,E (mV/m),N/S,E/W", "{lat:.6f},{-lon:.6f},{a},N,W"),
    "minutes in a second row": titled(
        "Latitude,,,Longitude (W),,,Field\nDeg,Min,Sec,Deg,Min,Sec,mV/m",
        '{dms(lat,"{d},{m},{s:.2f}")},{dms(lon,"{d},{m},{s:.2f}")},{a}',
    ),
    "minutes under a merged title": titled(
        "Latitude,,,Longitude,,,Field (mV/m)",
        '{dms(lat,"{d},{m},{s:.2f}")},-{dms(lon,"{d},{m},{s:.2f}")},{a}',
    ),
    "one cell, NMEA": titled(
        "Position;E (mV/m)", '{dms(lat,"{d}{dm:07.4f}")},N,{dms(lon,"{d:03}{dm:07.4f}")},W;{a}'
    ),
    "fixed, with hemispheres": titled(
        "TIME      LAT          LON           FIELD (MV/M)", "10:0{i}     {lat:.6f} N  {-lon:.6f} W   {a}"
    ),
    "fixed, first cell blank": titled(
        "Point  Distance (km)  Field (mV/m)", '{i if i%3 else "":>5}  {d:>13}  {a:>12}'
    ),
    "facteur d'antenne": titled(
        "Distance (km),Niveau (dBµV),Facteur d'antenne (dB/m)", "{d},{dbu-20:.2f},20"
    ),
    "k in dB(1/m)": titled("Distance (km),U (dBµV),k (dB(1/m))", "{d},{dbu-20:.2f},20"),
    "N.M.": titled("Distance (N.M.),Field (mV/m)", "{d/1.852:.4f},{a}"),
    "markers at both ends": "Distance (km),Field (dBu)\n0.2,-99.9\n"
    + rows("{d},{dbu:.2f}")
    + "20,-99.9\n30,-99.9\n60,-99.9",
    "other markers": "Distance (km),Field (dBu)\n" + rows("{d},{dbu:.2f}") + "7,-88.8\n9,-127.5\n10,-3276.8",
    "a mean without a label": titled("Point," + H, "{i+1},{d},{a}") + ",5.51,142.3",
    "S/N": titled(H + ",S/N (dB),SINAD", "{d},{a},{dbu-40:.0f},{30+i%2}"),
}


@pytest.mark.parametrize("name", ONE_RADIAL)
def test_one_radial(name):
    assert not np.isfinite(assert_reads(ONE_RADIAL[name], A).uncertainty).any()


def stacked(*headings, repeat=True):
    blocks = zip(headings, (DA, DB, DC), strict=False)
    return f"{H}\n" * (not repeat) + "".join(f"{line}\n" + f"{H}\n" * repeat + data for line, data in blocks)


def shared(titles):
    return f"{titles}\n" + rows("{d},{a},{b},{c}")


PAIRS = rows("{d},{a},{d},{b},{d},{c}")
THREE_GROUPS = {
    "azimuth lines": stacked("Azimuth: 10", "Azimuth: 130", "Azimuth: 250"),
    "one header": stacked("Radial 1", "Radial 2", "Radial 3", repeat=False),
    "label and value": stacked("Radial,10", "Radial,130", "Radial,250", repeat=False),
    "degrees first": stacked("10° radial", "130° radial", "250° radial", repeat=False),
    "bare degrees": stacked("10°", "130°", "250°", repeat=False),
    "N 10 E": stacked("N 10° E", "N 130° E", "N 250° E"),
    "compass": stacked("Norte", "Sureste", "Oeste"),
    "Richtung": stacked("Richtung 10 Grad", "Richtung 130 Grad", "Richtung 250 Grad"),
    "comments": stacked("# radial A", "# radial B", "# radial C", repeat=False),
    "unknown headings": stacked("Mill road", "River path", "Highway 9"),
    "unknown headings, one header": stacked("Mill road", "River path", "Highway 9", repeat=False),
    "patterns above": stacked("Non-directional", "Daytime directional", "DA-N"),
    "powers above": stacked("Potencia: 1 kW", "Potencia: 500 W", "Potencia: 2.5 kW"),
    "frequencies above": stacked("Frequency (kHz),1000", "Frequency (kHz),700", "Frequency (kHz),1400"),
    "bare frequencies": stacked("1000 kHz", "700 kHz", "1.4 MHz", repeat=False),
    "with means": stacked("Radial 10", "Mean,142\nRadial 130", "Mean,115\n\nRadial 250"),
    "other columns below": f"Radial 1\n{H}\n{DA}Radial 2\nField (mV/m),Dist (m)\n"
    + rows("{b},{1e3*d}")
    + "Radial 3\nPt,Note,Dist (mi),Field (µV/m)\n"
    + rows("{i},,{d/1.609344:.4f},{1e3*c:.0f}"),
    "bare bearings": "Field strength in mV/m\n" + shared("Distance (km),10,130,250"),
    "merged title": shared("Distance,Field (mV/m),,\n(km),10°,130°,250°"),
    "merged title, numbers": shared("Distance (km),Field (mV/m),,\n,10,130,250"),
    "units below": shared("Distance,Radial 10,Radial 130,Radial 250\nkm,mV/m,mV/m,mV/m"),
    "names above": shared(
        ",Radial 10°,Radial 130°,Radial 250°\nDistance (km),Field (mV/m),Field (mV/m),Field (mV/m)"
    ),
    "compass columns": shared("km,N (mV/m),E (mV/m),SW (mV/m)"),
    "R1": shared("d (km),R1 mV/m,R2 mV/m,R3 mV/m"),
    "snake case": shared("dist_km,field_10deg_mV_m,field_130deg_mV_m,field_250deg_mV_m"),
    "frequency columns": shared("Distance (km),700 kHz (mV/m),1000 kHz (mV/m),1400 kHz (mV/m)"),
    "pattern columns": shared("Distance (km),Non-DA (mV/m),DA day (mV/m),DA night (mV/m)"),
    "Tag und Nacht": shared("Entfernung (km),Tag 10° (mV/m),Nacht 10° (mV/m),Tag 90° (mV/m)"),
    "pairs, no names": f"{H},{H},{H}\n{PAIRS}",
    "pairs, degrees": f"10°,,130°,,250°,\n{H},{H},{H}\n{PAIRS}",
    "pairs, numbers": f"10,,130,,250,\n{H},{H},{H}\n{PAIRS}",
    "pairs, places": f"Mill road,,River,,Highway,\n{H},{H},{H}\n{PAIRS}",
    "pairs, units only": f"Radial 10,,Radial 130,,Radial 250,\nkm,mV/m,km,mV/m,km,mV/m\n{PAIRS}",
    "pairs, digit first": f"10° dist (km),10° field (mV/m),130° dist (km),130° field (mV/m),250° dist (km),250° field (mV/m)\n{PAIRS}",
    "pairs, field first": "Radial A,,Radial B,,Radial C\n"
    + "E (mV/m),d (km)," * 3
    + "\n"
    + rows("{a},{d},{b},{d},{c},{d}"),
    "triples with gaps": "Radial 10,,,,Radial 130,,,,Radial 250\n"
    + f"Pt,{H},," * 3
    + "\n"
    + rows("{i},{d},{a},,{i},{d},{b},,{i},{d},{c}"),
    "pairs, three rows": "Radial 10,,Radial 130,,Radial 250,\n"
    + "Distance,Field," * 3
    + "\n"
    + "km,mV/m," * 3
    + f"\n{PAIRS}",
    "mode column": f"Mode,{H}\n" + rows("ND,{d},{a}") + rows("Day,{d},{b}") + rows("Night,{d},{c}"),
    "pattern column": f"Diagrama,{H}\n" + rows("A,{d},{a}") + rows("B,{d},{b}") + rows("C,{d},{c}"),
    "power column": f"Leistung (W),{H}\n" + rows("1000,{d},{a}") + rows("500,{d},{b}") + rows("2000,{d},{c}"),
    "carrier column": f"Carrier (kHz),{H}\n"
    + rows("1000,{d},{a}")
    + rows("700,{d},{b}")
    + rows("1400,{d},{c}"),
    "fixed width": "".join(
        f"RADIAL {n} DEG\nPT   DIST (KM)   TIME       FIELD (MV/M)\n"
        + rows('{i:<5}{d:>7}     {"9:05 AM" if i%2 else "":9}  {' + name + ":>9}")
        + "\n"
        for n, name in ((10, "a"), (130, "b"), (250, "c"))
    ),
}


@pytest.mark.parametrize("name", THREE_GROUPS)
def test_three_radials_or_sources(name):
    assert_reads(THREE_GROUPS[name], A, B, C)


TWO_GROUPS = {
    "a partial proof": titled(
        "Point,Dist (km),ND Date,ND Time,ND Field (mV/m),DA Date,DA Time,DA Field (mV/m),Ratio",
        "{i},{d},7/1,10:00,{a},7/2,11:00,{b},{b/a:.3f}",
    ),
    "patterns over three rows": titled(
        ",,Non-Directional,,,Directional,,\nPoint,Distance,Date,Time,Field,Date,Time,Field\n,(km),,,(mV/m),,,(mV/m)",
        "{i},{d},7/1,10:00,{a},7/2,11:00,{b}",
    ),
    "jour et nuit": commas(titled("Distance (km);Champ de jour (mV/m);Champ de nuit (mV/m)", "{d};{a};{b}")),
    "patterns as notes": H + ",Notes\n" + rows("{d},{a},ND") + rows("{d},{b},DA"),
    "no heading": H + "\n" + DA + "\n" + H + "\n" + DB,
    "graus": "Radial de 10 graus\nDistância (km);Campo (mV/m)\n"
    + DA.replace(",", ";")
    + "Radial de 50 graus\n"
    + DB.replace(",", ";"),
    "unknown heading of two lines": "Mill road\nEngineer: A\n"
    + H
    + "\n"
    + DA
    + "\nRiver\nEngineer: A\n"
    + H
    + "\n"
    + DB,
    "a heading with numbers": "Pt,"
    + H
    + "\nRadial,1,10°\n"
    + rows("{i},{d},{a}")
    + "Radial,2,50°\n"
    + rows("{i},{d},{b}"),
    "pairs in other units": "Dist 10° (km),Field 10° (mV/m),Dist 50° (mi),Field 50° (µV/m)\n"
    + rows("{d},{a},{d/1.609344:.4f},{b*1e3:.0f}"),
    "pairs by frequency": "700 kHz,,1000 kHz,\n" + H + "," + H + "\n" + rows("{d},{a},{d},{b}"),
    "fixed pairs": titled(
        "    RADIAL 10            RADIAL 50\nDIST (KM)  E (MV/M)   DIST (KM)  E (MV/M)",
        "{d:>9}  {a:>8}   {d:>9}  {b:>8}",
    ),
    "Az": titled("Distance (km),Az 10 (mV/m),Az 50 (mV/m)", "{d},{a},{b}"),
    "10 and 100": titled("Distance (km),10 (mV/m),100 (mV/m)", "{d},{a},{b}"),
}


@pytest.mark.parametrize("name", TWO_GROUPS)
def test_two_radials_or_sources(name):
    assert_reads(TWO_GROUPS[name], A, B)


QUESTIONS = {
    "two readings": (beside("Field 2 (mV/m)", "{c}"), "role"),
    "repeats": (shared("Distance (km),Reading 1 (mV/m),Reading 2 (mV/m),Reading 3 (mV/m)"), "role"),
    "years": (shared("Distance (km),1985 (mV/m),2005 (mV/m),2026 (mV/m)"), "role"),
    "a reading without a unit": ("Distance (km),Valor,Estándar (mV/m)\n" + rows("{d},{a},{c}"), "role"),
    "an unknown title that falls alike": (
        "Distance (km),Anzeige,Ziel (mV/m)\n" + rows("{d},{a},{c}"),
        "role",
    ),
    "night beside no name": (beside("Night (mV/m)", "{c}"), "role"),
    "units that disagree": (beside("Field (dBµV/m)", "{dbu+i:.1f}"), "role"),
    "two distances": (beside("Dist", "{1.3*d}"), "role"),
    "an unknown length": (beside("Strecke (km)", "{1.3*d}"), "role"),
    "pairs that are not named": (
        "Dist A (km),Old (mV/m),Dist B (km),New (mV/m)\n" + rows("{d},{a},{d},{b}"),
        "role",
    ),
    "an attenuator": (beside("Attenuator (dB)", "{20*(i<3)}"), "meaning"),
    "a multiplier": (beside("Multiplier", "{10**(i<3)}"), "meaning"),
    "a current": (beside("Base current (A)", "{4+i//5}"), "meaning"),
    "a setup": (beside("Setup", '{"AB"[i//5]}'), "meaning"),
    "a channel": (beside("Kanal", "{700 if i%2 else 1000}"), "meaning"),
    "high and low": (beside("Power", '{"high" if i<5 else "low"}'), "meaning"),
    "a transmitter": (beside("Tx", '{"main" if i<5 else "aux"}'), "meaning"),
    "a station": (beside("Station", '{"KAAA" if i<5 else "KBBB"}'), "meaning"),
    "a site": (beside("Site", '{"Hill" if i<5 else "Marsh"}'), "meaning"),
    "merged cells": (beside("Config", '{"old" if i==0 else "new" if i==5 else ""}'), "meaning"),
    "no title": (beside("", "{1+i//5}"), "meaning"),
    "a power without a unit": (beside("Power", "{1+i//5}"), "unit"),
    "per cent of power": (beside("Power (%)", "{100-50*(i//5)}"), "unit"),
    "bearings without a unit": (shared("Distance (km),10°,130°,250°"), "unit"),
    "miles for km": (
        "Lat,Lon,Dist (km),E (mV/m)\n" + rows("{lat:.5f},{lon:.5f},{d/1.609:.2f},{a}"),
        "conflict",
    ),
    "heading beside distances": (
        "Lat,Lon,Heading,Dist (km),E (mV/m)\n" + rows("{lat:.5f},{lon:.5f},{i*40},{d},{a}"),
        "conflict",
    ),
    "west without its sign": ("Lat,Lon,E (mV/m)\n" + rows("{lat:.5f},{-lon:.5f},{a}"), "unit"),
    "another frequency": (f"Frequenz: 1422 kHz\n{H}\n{DA}", "heading"),
    "another frequency, in a table": (
        f"Station,Frequency (kHz),Power (kW)\nKXYZ,1490,1\n\n{H}\n{DA}",
        "heading",
    ),
    "another frequency, in the title": (f"Distance (km),Field at 1490 kHz (mV/m)\n{DA}", "heading"),
    "another frequency, below": (f"{H}\n{DA}\nFrequency: 1490 kHz", "heading"),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_what_is_not_plain_is_asked(name):
    text, topic = QUESTIONS[name]
    assert [question[0] for question in asked(text, origin=ORIGIN)] == [topic]


def test_answers_settle_the_questions():
    attenuated = f"{H},Attenuator (dB)\n" + rows("{d},{a/10**(i<3):.4g},{20*(i<3)}")
    assert_reads(attenuated, A, roles={"attenuator": "correction"})
    assert_reads(QUESTIONS["miles for km"][0], A, roles={"dist": ""})
    assert_reads(QUESTIONS["west without its sign"][0], A, units={"longitude": "west"})
    assert_reads(QUESTIONS["pairs that are not named"][0], B, roles={"new": "reading"})
    assert_reads(THREE_GROUPS["pairs, degrees"], B, roles={"3": "distance"})
    assert_reads(THREE_GROUPS["pattern columns"], C, roles={"DA night": "reading"})
    assert load(QUESTIONS["a setup"][0], roles={"setup": "pattern"}).readings.pattern == tuple("AAAAABBBB")
    kept = load(QUESTIONS["miles for km"][0], origin=ORIGIN, roles={"dist": "distance"}).readings
    assert kept.distance[0] == 310 and "contradict the positions" in kept.notices[0]
    overruled = load(QUESTIONS["another frequency"][0], overrule_headings=True).readings
    assert np.isnan(overruled.frequency).all() and "1422 kHz" in overruled.notices[0]


def test_contradictions_are_named():
    odometer = "Lat,Lon,Dist (km),E (mV/m)\n" + rows("{lat:.5f},{lon:.5f},{1.3*d:.2f},{a}")
    assert asked(odometer) == [("conflict", "distance")]  # even without the transmitter's position
    slip = "Lat,Lon,Dist (km),E (mV/m)\n" + rows("{lat:.5f},{lon:.5f},{d+5*(i==3)},{a}")
    assert "on line 5" in load(slip, origin=ORIGIN).readings.notices[0]
    unsigned = "Lat,Lon,Dist (km),E (mV/m)\n" + rows("{lat:.5f},{-lon:.5f},{d},{a}")
    assert "sign of the longitude" in assert_reads(unsigned, A).notices[0]
    assert (
        "as 45°, but its column as 135°"
        in load("Radial 45°\n" + beside("Azimuth", "135")).readings.notices[0]
    )
    swapped = "Lon,Lat,E (mV/m)\n" + rows("{lat:.5f},{lon:.5f},{a}", origin=(48.0, 11.0))
    assert "swapped" in outcome_of(swapped, origin=(48.0, 11.0)).questions[0].text
    assert_reads(swapped, A, origin=(48.0, 11.0), roles={"lon": "latitude", "lat": "longitude"})


def test_each_column_of_readings_has_its_own_time_and_uncertainty():
    titles = "d (km),ND time,ND (mV/m),ND ± (dB),DA time,DA (mV/m),DA ± (dB)"
    readings = load(f"{titles}\n1,10:00,250,1,11:00,300,2").readings
    assert (readings.date, readings.uncertainty.tolist()) == (("10:00", "11:00"), [1, 2])


def test_what_the_headings_say_is_kept():
    readings = load(f"KXYZ 1490 kHz,Power: 2.5 kW\nRadial 45 deg T\n{H}\n{DA}", frequency=None).readings
    assert (readings.frequency[0], readings.power[0], readings.bearing[0]) == (1.49e6, 2500, 45)
    for text in (
        f"ERP: 5 kW\n{H}\n{DA}",
        f"5 kW ERP\n{H}\n{DA}",
        beside("ERP (kW)", "5"),
    ):  # is no input power
        assert np.isnan(load(text).readings.power).all()
    assert asked(f"700 kHz and 1490 kHz\n{H}\n{DA}", frequency=None) == [("frequency", "")]
    assert set(load(THREE_GROUPS["power column"]).readings.pattern) == {"500 W", "1 kW", "2 kW"}
    assert set(load(THREE_GROUPS["pattern columns"]).readings.pattern) == {"ND", "DA Day", "DA Night"}


@pytest.mark.parametrize(
    ("title", "marks"),
    [
        ("Exclude?", ["", "no", "0", "FALSE", "-", "ok", "wires", "X", "✓"]),
        ("Excluir", ["não", "", "", "", "", "", "sim", "sí", "2"]),
        ("Use", ["y"] * 6 + ["n"] * 3),
        ("Valid", ["x"] * 6 + [""] * 3),
    ],
)
def test_marks_exclude(title, marks):
    lines = [f"{d},{a},{mark}" for d, a, mark in zip(KM, A, marks, strict=True)]
    assert load("\n".join([f"{H},{title}", *lines])).excluded == (6, 7, 8)


def test_a_reading_of_nines_that_fits_its_neighbours_is_kept():
    assert len(load(f"{H}\n{DA}0.3,999\n2.4,99.9").readings) == 11
    assert len(load("d (km),Level (dBm)\n1,-80.5\n2,-87.1\n4,-94.2\n6,-99.9\n8,-103\n12,-110").readings) == 6


@pytest.mark.parametrize("title", ["Level (dBm)", "Pegel (dBµV)", "Relative level (dB)", "RSSI dBm"])
def test_levels_without_an_antenna_factor_are_relative(title):
    readings = load(f"Distance (km),{title}\n" + rows("{d},{dbu-130:.3f}")).readings
    assert readings.relative and readings.value / readings.value[0] == pytest.approx(
        np.divide(A, A[0]), rel=1e-3
    )


def test_relative_and_absolute_levels_are_not_mixed():
    with pytest.raises(ValueError, match="relative"):
        load(f"{H}\n{DA}20,-60 dBm")


@pytest.mark.parametrize(
    ("cells", "position"),
    [
        # Converted with the package utm 0.9.
        ("14T,550308.201,4561132.857", (41.2, -98.4)),
        ("14N,550308.201,4561132.857", (41.2, -98.4)),
        (",550308.201,4561132.857", (41.2, -98.4)),
        ('14T,"550,308.201","4,561,132.857"', (41.2, -98.4)),
        ("56H,333568.941,6247473.337", (-33.9, 151.2)),
        ("56 S,333568.941,6247473.337", (-33.9, 151.2)),
        ("27,456137.554,7108467.418", (64.1, -21.9)),
        ("54S,318601.703,3930332.399", (35.5, 139.0)),
        ("19S,545000.053,3927239.381", (-54.8, -68.3)),
    ],
)
def test_utm(cells, position):
    origin = (position[0] + 0.01, position[1])
    texts = [f"{titles},E (mV/m)\n{cells},5" for titles in ("Zone,Easting,Northing", "Huso,X (m),Y (m)")]
    zone, rest = cells.split(",", 1)
    texts.append(f"UTM zone {zone}\nUTM E,UTM N,E (mV/m)\n{rest},5")
    texts += [f"UTM,E (mV/m)\n{cells.replace(',', ' ')},5"] * (zone[-1:].isalpha() and '"' not in cells)
    for text in texts:
        readings = load(text, origin=origin).readings
        assert (readings.latitude[0], readings.longitude[0]) == pytest.approx(position, abs=3e-8)


def test_another_grid_is_not_taken_for_utm():
    assert asked("Easting,Northing,E (mV/m)\n451000,206000,5", origin=(51.75, -1.26)) == [
        ("role", "distance")
    ]


def cells(text):
    return [
        [float(cell) if cell[:1].isdigit() else cell for cell in line.split(",")]
        for line in text.splitlines()
    ]


@pytest.mark.parametrize(
    "names",
    [("10", "130", "250"), ("North", "SE", "West"), ("R1", "R2", "R3"), ("Radial 10", "Az130", "250T")],
)
def test_a_radial_in_each_worksheet(tmp_path, names):
    sheets = {name: cells(f"{H}\n{data}") for name, data in zip(names, (DA, DB, DC), strict=True)}
    path = workbook(tmp_path / "a.xlsx", Cover=[["Frequency (kHz)", 1490], ["Client", "X"]], **sheets)
    readings = assert_reads(path, A, B, C, frequency=None)
    assert set(readings.frequency) == {1.49e6} and "Left out: worksheet “Cover”." in readings.notices


def test_worksheets_that_may_repeat_each_other_are_asked(tmp_path):
    sheets = {"Radial 1": DA, "Radial 2": DB, "Summary": DC}
    path = workbook(tmp_path / "a.xlsx", **{name: cells(f"{H}\n{data}") for name, data in sheets.items()})
    assert asked(path) == [("worksheet", "")]
    assert_reads(path, A, B, worksheets=("radial 1", "Radial 2"))
    assert_reads(path, A, B, C, worksheets=("all",))


@pytest.mark.parametrize(
    "names", [("r_010deg", "r_130deg"), ("mill", "river"), ("day", "night"), ("a/x", "b/x")]
)
def test_several_files(tmp_path, names):
    paths = [tmp_path / f"{name}.csv" for name in names]
    for path, text in zip(paths, (f"{H}\n{DA}", "E (mV/m);d (m)\n" + rows("{b};{1e3*d:.0f}")), strict=True):
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    assert len({use.table for use in assert_reads(paths, A, B).columns}) == 2
    with pytest.raises(ValueError, match="the same as"):
        load([paths[0], paths[0]])


def gpx(points):
    return f'<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">{points}</gpx>'


@pytest.mark.parametrize(
    "inside",
    [
        "<name>P{i}</name><desc>{d} km; predicted {c} mV/m; read {a} mV/m</desc>",
        "<name>{a}mV/m</name>",
        "<cmt>E = {dbu:.2f} dBµV/m.</cmt><desc>E = {dbu:.2f} dBµV/m.</desc>",
        '<extensions><m:field_mV_m xmlns:m="m">{a}</m:field_mV_m></extensions>',
    ],
)
def test_gpx_points(inside):
    track = '<trk><trkseg><trkpt lat="41.21" lon="-98.4"/></trkseg></trk>'
    assert not assert_reads(gpx(rows('<wpt lat="{lat}" lon="{lon}">' + inside + "</wpt>") + track), A).skipped


def fixes(form, minutes=9):
    """A fix every 20 s, of a car that passes station i at 15:0i:10 UTC."""
    lines = []
    for second in range(0, 60 * minutes, 20):
        end = Geodesic.WGS84.Direct(*ORIGIN, 45, 1e3 * KM[min(second // 60, 8)] + 10 * (second % 60 - 10))
        hour, minute = divmod(15 * 60 + second // 60, 60)
        values = {
            "lat": end["lat2"],
            "lon": end["lon2"],
            "t": f"{hour}:{minute:02}:{second % 60:02}",
            "dms": dms,
        }
        lines.append(eval(f"f'''{form}'''", values))
    return "\n".join(lines)


TRKPT = '<trkpt lat="{lat}" lon="{lon}"><time>2026-07-10T{t}Z</time></trkpt>'
TRACKS = {
    "gpx": gpx(f"<trk><trkseg>{fixes(TRKPT)}</trkseg></trk>"),
    "csv": "Time,Latitude,Longitude,Speed\n" + fixes("{t},{lat},{lon},36"),
    "nmea": fixes(
        '$GPRMC,{t.replace(":","")},A,{dms(lat,"{d}{dm:07.4f}")},N,{dms(lon,"{d:03}{dm:07.4f}")},W,0,0,100726,,'
    ),
}
LOGS = [
    "Time,Field (mV/m)\n" + rows("15:0{i}:10,{a}"),
    "Date,Time,Field (mV/m)\n" + rows("7/10/2026,10:0{i}:10 AM,{a}"),
    commas("Zeit;E (mV/m)\n" + rows("17:0{i}:10;{a}")),
    "Timestamp,Field (mV/m)\n" + rows("2026-07-10T10:0{i}:10-05:00,{a}"),
]


def long_track():
    return gpx(f"<trk><trkseg>{fixes(TRKPT, minutes=75)}</trkseg></trk>")


def log_and_track(folder, log, track):
    (folder / "log.csv").write_text(log)
    (folder / "track").write_text(track)
    return [folder / "log.csv", folder / "track"]


@pytest.mark.parametrize("track", TRACKS)
@pytest.mark.parametrize("log", LOGS, ids=range(len(LOGS)))
def test_a_track_is_joined_to_a_log(tmp_path, log, track):
    paths = log_and_track(tmp_path, log, TRACKS[track])
    assert "GPS track" in assert_reads(paths, A).notices[0]
    assert_reads(paths[::-1], A)


def test_a_clock_that_is_not_plain_is_asked(tmp_path):
    paths = log_and_track(tmp_path, LOGS[1] + "7/10/2026,9:00:00 AM,5", long_track())
    assert asked(paths, origin=ORIGIN) == [("clock", "")]
    assert "no position for its time" in assert_reads(paths, A, clock_offset=-5).skipped[0].reason
    paths = log_and_track(tmp_path, LOGS[1].replace("7/10", "7/20"), TRACKS["gpx"])
    assert "do not overlap" in outcome_of(paths, origin=ORIGIN).questions[0].text


def mutated(rng):
    """One of the files above with some cells changed, and answers that may suit it or not."""
    texts = [
        *ONE_RADIAL.values(),
        *TWO_GROUPS.values(),
        *THREE_GROUPS.values(),
        *(text for text, _ in QUESTIONS.values()),
    ]
    parts = re.split(r"([,;\n])", rng.choice(texts))
    odd = [
        "",
        "0",
        "-1",
        "1e999",
        "99999999",
        "1,500",
        "N",
        "W",
        "²",
        "٣",
        "*",
        "0 kHz",
        "0 W",
        "999°",
        "Radial",
        ":",
        "\n",
    ]
    for _ in range(rng.randint(1, 4)):
        other = rng.choice(re.split(r"[,;\n]", rng.choice(texts)[:80]))
        parts[min(rng.randrange(len(parts)), rng.randrange(len(parts)))] = rng.choice(
            [other, rng.choice(odd)]
        )
    roles = {rng.randrange(4): rng.choice(["", *READINGS.roles]) for _ in range(rng.choice([0, 0, 1, 2]))}
    return "".join(parts), {
        "roles": roles,
        "origin": rng.choice([ORIGIN, ORIGIN, None]),
        "frequency": rng.choice([1e6, 1e6, None]),
    }


def test_any_change_to_a_layout_gives_readings_a_question_or_a_clear_error():
    rng, read = random.Random(1), 0
    for _ in range(300):
        text, answers = mutated(rng)
        try:
            read += bool(load(text, **answers).readings)
        except InputError as error:
            assert len(str(error)) > 15
    assert read > 50
