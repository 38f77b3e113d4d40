"""The words that the importer knows, in English, Spanish, Portuguese, French and German. Data only.

Words are in lower case and without accents, as `column_units.words_of` gives them.
A role is what a column holds, such as the distance or the reading. `titles.py` finds it from the title.
"""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# What a word in a column's title says, in order of precedence: "Field uncertainty" is an uncertainty, and
# "Radial distance" a distance. Beside the roles, there are these reasons to leave a column out:
#   derived     it was computed, or measured on something else
#   foreign     it has nothing to do with the result, whatever other word the title has
#   source      it tells the strength of the transmitter, so it is asked about if it varies
#   adjustment  it may have to be applied to the reading, so it is asked about
#   scale       it is the range of the meter
#   aside       it has nothing to do with the result
KEYWORDS = {
    "derived": _words(
        """predicted prediction pred expected model modelled modeled fit fitted theory theoretical calculated
        calc computed simulated residual noise floor background ambient margin limit threshold overload min
        max minimum maximum unattenuated inverse idf reference ref normalised normalized log log10 ln × *
        moment curve nominal target previsto prevista predicho teorico teorica calculado calculada esperado
        estimado ruido inverso inversa referencia limite prevu predit theorique calcule attendu bruit seuil
        berechnet berechnete soll sollwert theoretisch theoretische erwartet prognose rauschen grenzwert"""
    ),
    "notes": _words(
        """note notes comment comments remark remarks description observations observation nota notas obs
        comentario comentarios observacion observaciones observacao observacoes descripcion descricao
        remarque remarques commentaire commentaires bemerkung bemerkungen notiz notizen kommentar anmerkung
        anmerkungen beschreibung"""
    ),
    "excluded": _words(
        """exclude excluded exclusion excl omit omitted reject rejected ignore discard invalid excluir
        excluido excluida descartar descartado omitir exclure exclu exclue rejete ausschluss ausschliessen
        ausgeschlossen verwerfen verworfen ungultig"""
    ),
    "foreign": _words(
        """wind viento vento vent crew team engineer technician operator operador operateur bediener offset
        drift bandwidth bw rbw vbw span bandbreite ablage versatz odometer odo odometro trip travelled
        traveled driven cumulative recorrida percorrida parcourue gefahren kilometerstand battery batt bateria
        acumulada acumulado cumulee kumuliert accumulated
        batterie akku reflected swr vswr snr hdop vdop pdop sinad declination"""
    ),
    "antenna_factor": _words("af acf antennenfaktor antennafactor wandlungsmass"),
    "source": _words("current corriente corrente courant strom antennenstrom erp emrp eirp radiated"),
    "gain": _words(
        """gain preamp preamplifier amplifier lna ganancia ganho preamplificador amplificador preampli
        preamplificateur amplificateur verstarkung gewinn"""
    ),
    "loss": _words(
        """loss losses attenuator attenuation atten att pad cable coax feeder perdida perdidas perda perdas
        atenuador atenuacion atenuacao cabo perte pertes attenuateur affaiblissement dampfung kabel"""
    ),
    "adjustment": _words(
        """correction factor multiplier mult correccion correcao fator facteur korrektur
        korrekturfaktor faktor"""
    ),
    "scale": _words("scale fsd escala echelle calibre gamme messbereich bereich skala"),
    "uncertainty": _words(
        """uncertainty uncert unc error err sigma σ std stdev stddev sd deviation accuracy ± tolerance
        incertidumbre incerteza erro desviacion desvio incertitude erreur ecart unsicherheit messunsicherheit
        fehler abweichung standardabweichung"""
    ),
    "distance": _words("distance distances dist range distancia distancias entfernung entf abstand distanz"),
    "frequency": _words("frequency freq frecuencia frec frequencia frequence frequenz sendefrequenz"),
    "power": _words("power pwr potencia puissance leistung sendeleistung"),
    "easting": _words("easting eastings rechtswert ostwert"),
    "northing": _words("northing northings hochwert nordwert"),
    "latitude": _words("latitude lat latitud breite breitengrad"),
    "longitude": _words("longitude lon long lng longitud lange laenge langengrad laengengrad"),
    "bearing": _words(
        """bearing azimuth azimut azimute acimut az brg heading hdg course cog direction rumbo rumo direccion
        direcao cap gisement relevement richtung peilung kurs"""
    ),
    "date": _words("date datetime timestamp fecha data horodatage datum zeitstempel"),
    "time": _words("time utc gmt hora horario heure zeit uhrzeit"),
    "reading": _words(
        """reading readings field fieldstrength efield strength fs tilt wavetilt rssi campo intensidad
        intensidade lectura leitura champ intensite lecture feldstarke feldstaerke messwert pegel
        empfangspegel corrected corregido corrigido corrige korrigiert"""
    ),
    "pattern": _words("pattern patron padrao diagrama diagramme diagramm"),
    "radial": _words("radial radials radiale radiales radiais"),
    "position": _words("position coordinates coords coordenadas coordonnees koordinaten posicion posicao"),
    "zone": _words("zone zona huso fuso fuseau"),
    "point": _words(
        """point pt station stn no nr num number id waypoint wpt punto ponto estacion estacao numero punkt
        messpunkt #"""
    ),
    "aside": _words(
        """elevation elev ele altitude alt height depth speed temperature temp humidity pressure weather sky
        terrain soil ground surface location place address road street name landmark photo satellites
        sats sat fix gps quality meter instrument serial observer initials by line index sample record seq
        phase ratio difference diff delta permittivity conductivity thickness mp monitor altura altitud cota
        elevacion velocidad velocidade temperatura humedad umidade clima tiempo tempo terreno suelo solo lugar
        local ubicacion nombre nome satelites hauteur vitesse meteo sol lieu nom hohe hoehe geschwindigkeit
        wavelength spacing interval visibility rain snow land vegetation moisture environment topography
        temperatur wetter gelande boden ort standort satelliten"""
    ),
}
# Titles that count only as a whole, with their words run together. Most are too short or too common to mean
# anything as part of a longer title.
WHOLE_TITLES = {
    "distance": _words("d r rho ρ radius offset separation radio raio rayon"),
    "frequency": _words("f carrier portadora porteuse trager"),
    "reading": _words(
        """e ez er erho eρ h hphi hφ level signal value measured measurement meas amplitude observed actual
        raw signallevel rxlevel receivedlevel receivedsignal measuredvalue measuredlevel relativelevel nivel
        senal sinal valor medido medida medicion medicao valormedido niveau valeur mesure gemessen messung
        wert istwert"""
    ),
    "quantity": _words("quantity component"),
    "excluded": _words("skip bad drop outlier"),
    "included": _words(
        """use used include included valid keep ok usar incluir valido utiliser inclure valide verwenden
        gultig"""
    ),
    "easting": _words("x utme utmx xutm eutm east utmeast este leste est ost"),
    "northing": _words("y n utmn utmy yutm nutm north utmnorth norte nord"),
    "position": _words("gps utm latlon latlong wgs84 wkt geometry location"),
    "minutes": _words("min minutes sec seconds seg sek"),
    "aside": _words("timezone powerline powerlines"),
}
# Patterns over a title's words, and the one word that replaces each.
COMPOUNDS = {
    r"\bantenna (correction )?factor|\bant factor|\bfa[ct]+(or|eur) d[ae]? ant\w+|\bk faktor": "af",
    r"\b1 (d|r)\b": "inverse",
    r"\bs n\b": "snr",
    r"\bpre amp\w*|\b\w*versta+e?rk\w+": "preamp",
    r"\b\w+dae?mpfung|\b\w*verlust\w*": "loss",
    r"\b\w+hoe?he\b(?<!gelandehohe)(?<!bodenhohe)(?<!gelaendehoehe)(?<!meereshohe)(?<!seehohe)": "clutter",
    r"\b(gelae?nde|boden|meeres|see)hoe?he": "elevation",
    r"\b(path|transmission|propagation|basic|return) loss": "calculated",
    r"\btime zone": "timezone",
    r"\bpower line": "powerline",
    r"\bfull scale": "fsd",
    r"\b(meter|rx|receiver) range": "scale",
    r"\b(standard|std) (deviation|dev|error)|\becart type|\bdesvi\w+ (estandar|tipica|padrao)": "stdev",
    r"\b(e|field|fs) (x|times) (d|r|dist\w*)\b|^e d$|^ed$": "×",
}
# What follows one of these only qualifies a title: "Distance from transmitter".
QUALIFIERS = _words("from to at desde hasta al a ao ate depuis au von vom zum zur bis bei")
# With one of these next, a unit is the title of a distance: "Miles from TX", but not "Meter reading".
AFTER_A_LENGTH = QUALIFIERS | _words("out away along tx")
# Landmarks. A distance to one of them is not the distance from the transmitter.
LANDMARKS = _words(
    """line lines powerline powerlines wire wires fence building tree trees obstacle next coast shore car
    vehicle linea linha ligne leitung freileitung zaun"""
)
# Words for the step from the previous point. Such a distance is not measured from the transmitter.
STEPS = _words(
    """segment seg leg step interval incremental increment delta δ partial previous prev last between spacing
    parcial tramo trecho anterior partielle precedent troncon teilstrecke abschnitt vorigen letzten"""
)
# Words for roads. A distance to or along a road is not measured from the transmitter.
ROADS = _words("road route driving carretera camino estrada strasse")
# Words for the way travelled. On a terrain profile, that is the distance.
ALONG_A_PROFILE = _words(
    """chainage cumulative accumulated odometer total progresiva acumulada acumulado cumulee abscisse
    kumuliert kilometrierung stationierung strecke"""
)
# Words for the height of the ground. ABOVE_THE_GROUND and RECEIVER can overrule them.
ELEVATIONS = _words(
    """elevation elevations elev ele altitude alt height heights hgt terrain ground surface dem dtm dsm srtm
    altura altitud cota elevacion elevacao terreno hauteur cote altimetrie hohe hoehe gelande
    boden sol suelo solo"""
)
# Words which show that a height is not that of the ground: "Antenna height".
ABOVE_THE_GROUND = _words(
    """clutter cover antenna mast tower tx transmitter tree trees canopy vegetation building
    buildings obstacle obstruction agl fresnel los clearance bulge curvature geoid antena antenne torre arbol
    arboles arbres edificio edificios vegetacion vegetacao batiment batiments sursol bewuchs bebauung
    structure structures forest roof rooftop"""
)
# Words for the receiver. "RX height" is a height above the ground, but "RX elevation" is that of the ground.
RECEIVER = _words("rx receiver")
# The words of ELEVATIONS that say only "height", and not of what.
HEIGHT_ALONE = _words("height heights hgt altura hauteur hohe hoehe")
# These name a change of height.
CLIMBS = _words("ascent descent climb desnivel denivele anstieg aufstieg abstieg")
# With one of these, a title names no height: "Terrain type", "Elevation gain".
NO_HEIGHTS = CLIMBS | _words(
    """type code class slope angle gain loss change difference diff delta error accuracy depth distance
    conductivity permittivity speed roughness source wavelength thickness visibility snow
    tipo pendiente pente typ neigung"""
)
# After a unit of length, these say that it counts from the sea: masl, ft AMSL, m ü. NN, msnm.
SEA_LEVEL = (
    r"a\.? ?m?\.? ?s\.? ?l|msl|above (?:mean )?sea[ -]level|[üu]e?(?:ber)?\.? ?(?:N\.? ?H?\.? ?N|M|A)|NH?N"
    r"|s\.? ?[nl]\.? ?m|sobre el nivel del mar|a?od|ngf|nap|[oö]\.? ?h|ahd|n[ag]vd ?\d*|egm ?\d*"
)
# The title of a column that gives each row's unit, and of one that tells several profiles apart.
UNIT_TITLES = _words("unit units uom unidad unidades unidade unite unites einheit einheiten")
PROFILE_TITLES = _words(
    """radial track trk profile path route transect perfil profil trace ruta rota bearing azimuth azimut
    azimute layer"""
)
# Words for an attenuator, and for where it sits. A meter allows for an attenuator that is inside it.
ATTENUATORS = _words("attenuator attenuation atten att atenuador atenuacion atenuacao attenuateur dampfung")
INSIDE_THE_METER = _words("att rf input internal")
OUTSIDE_THE_METER = _words("ext external extern externo externe inline")
# Words in a title which show that a gain is that of an antenna, not of an amplifier behind it.
ANTENNAS = _words("antenna ant antena antenne dbi dbd")
# Words which show that a title is about the transmitter.
TRANSMITTER = _words("tx transmitter source transmisor transmissor emisor emetteur sender")
# Words for an uncertainty that can also mean the difference from a prediction.
DIFFERENCES = _words("error err deviation erro desviacion desvio erreur ecart fehler abweichung")
# Words for a bearing that can also mean the direction in which the vehicle was going.
HEADINGS = _words("heading hdg course cog direction rumbo rumo direccion direcao cap richtung kurs")
# Words in a title which show that a bearing is not in degrees from true north.
NOT_TRUE_DEGREES = _words(
    "mil mils gon gons rad radians magnetic mag compass magnetico magnetique magnetisch missweisend"
)
# These say that corrections are in the readings already.
CORRECTED = _words(
    "corrected corr adjusted final corregido corregida corrigido corrige korrigiert korrigierte"
)
# The title of a column that names stations.
NAMES = _words("name label site location place nombre nome nom ort standort bezeichnung")
# The label of a result below a table may have one of these.
RESULTS = _words(
    """conductivity permittivity rms efficiency slope result results length conductividad condutividade
    conductivite leitfahigkeit resultado resultat ergebnis"""
)
# With one of these, a note says that its row is the field at 1 km, and no reading.
AT_1_KM = _words("inverse unattenuated idf inverso inversa")
# Words for a column of ratios.
RATIOS = _words("ratio verhaltnis quotient razon razao relacion relacao rapport")
# Words which show that a reading in dB is a relative level.
RELATIVE = _words("relative rel relativo relativa relatif relativ relativer")
# In a table of field against bearing, these name a column of fields.
PATTERN_FIELDS = RELATIVE | _words(
    """theoretical theo standard std augmented aug modified licensed radiation unattenuated inverse idf field
    teorico theorique theoretisch"""
)
# In such a table, these name the angle above the horizon.
VERTICAL_ANGLES = _words("elevation elev elevacion elevacao vertical theta θ erhebungswinkel")
# German words for longitude. With one in a title, the letter O means east (Ost), and not west (Oeste).
GERMAN_LONGITUDE = _words("lange laenge langengrad laengengrad")
# A regular expression for the words that announce a reference system.
SYSTEM_WORDS = (
    r"datum|crs|srs|epsg|grid|utm|projection|co-?ordinates?|positions?|\w*system|sistema|syst[eè]me"
)
# Patterns for the names that GPS units and maps give to reference systems, with their EPSG codes. Datums
# within 2 m of WGS84 count as that. Those named after a town count only alone, or beside the word datum.
SYSTEMS = {
    "WGS[ -]?(19)?84|NAD[ -]?(19)?83|ETRS[ -]?(19)?89|GDA[ -]?(94|2020)|SIRGAS": "4326",
    "British (National )?Grid|BNG": "27700",
    "NAD[ -]?(19)?27|North American (Datum (of )?)?1927": "4267",
    "ED[ -]?50|European (Datum )?1950": "4230",
    "OSGB[ -]?(19)?36|Ord Srvy GB": "4277",
    r"DHDN|(^|datum\W+|(?<=\())Potsdam(?=$|\))|Potsdam datum": "4314",
    r"(^|datum\W+|(?<=\())Tokyo(?=$|\))|Tokyo datum": "4301",
    "AGD[ -]?66|Austra?l(ian)? Geod\\w* '?(19)?66": "4202",
    "AGD[ -]?84|Austra?l(ian)? Geod\\w* '?(19)?84": "4203",
    "NZGD[ -]?(19)?49": "4272",
    "SAD[ -]?69|South American (19)?69": "4618",
    "PSAD[ -]?56": "4248",
    "C[oó]rrego Alegre": "4225",
    "Pulkovo( 1942)?|SK-?42": "4284",
    "CH[ -]?1903": "4149",
    "NTF": "4275",
    "Roma? ?(19)?40|Rome 1940|Monte Mario": "4265",
}
# The cells of a column of hemispheres, in capitals: first for latitude, then for longitude.
HEMISPHERES = (_words("N S NORTH SOUTH"), _words("E W O L EAST WEST"))

# Units in words, as patterns over a unit's words run together, and what each is short for. In order.
SPELLED_OUT = {
    "^(n|naut|nautical)(mi|miles?)$|^seemeilen?$|^mil[lh]as?nauticas?$|^milles?(marins?|nautiques?)$": "nmi",
    "^(mil[lh]as?|meilen?)$": "mi",
    "^(pies|pes|pieds?|fuss)$": "ft",
    "^db(re|rel|ref|above|over|relativeto|sobre|uber)?1?(?=[mu]?[va]|micro|milli)": "db",
    "hertz": "hz",
    "(por|par|pro)?met(er|re|ro)[sn]?": "m",
    "volt(io)?s?": "v",
    "amp(ere)?s?": "a",
    "watts?": "w",
    "mi[ck]ro": "u",
    "mill?i(?!hz)": "m",
    "kilo|quilo": "k",
    "mega(?=hz)": "m",
    "^(percent|pct)$": "%",
    "^(grad|grados|graus|degres|degt|°t|degtrue|°true|degreestrue)$": "°",
}

# Regular expressions for the lines above a table, and for the names of columns, worksheets and files.
RADIAL_WORDS = "radiale?|profile?|perfil|transect|traverse|^(?:route|ruta|rota|strecke)"
SOURCE_WORDS = r"fr[eé][qc]\w*|(?:tx )?power|pot[eê]ncia|puissance|(?:sende)?leistung"
BEARING_WORDS = "bearing|azimuth?e?|acimut|az|rumbo|rumo|gisement|richtung|peilung"
COMPASS = (
    "(?:north|south|nord|sud|sued|norte|nor|sur|sul)[ -]?(?:east|west|ost|o?este?|ouest)?"
    "|east|west|ost|este?|leste|oeste|ouest"
)
# The states of a transmitter: non-directional (ND) or directional (DA), by day or by night.
# Abbreviations count in capitals only: "da" is a word in Portuguese.
PATTERNS = {
    "ND": r"\bND\b|\bNDA\b|(?i:\b(?:non|no|nao)[ -]?(?:da?\b|direc\w+)|\bomni\w*|\bungerichtet|\brundstrahl)",
    "DA": r"\bDA(?:\b|(?=[DN12]\b))|(?i:\bdirec[ct]?ion+[ae]l\w*|\bgerichtet|\brichtstrahl)",
    "Day": r"\bDA-?D\b|(?i:(?<!next )(?<!same )\b(?:day(?:time)?|dia|diurn[oae]|jour|tag(?:betrieb)?)\b"
    r"(?! ?:? ?\d+\b(?! ?k?W)))",
    "Night": r"\bDA-?N\b|(?i:\b(?:night(?:time)?|noche|noite|noc?turn[oae]|nuit|nacht(?:betrieb)?)\b)",
}
# With one of these, a line between the rows is about the transmitter, and no mere remark.
OPERATION = (
    TRANSMITTER
    | KEYWORDS["frequency"]
    | KEYWORDS["power"]
    | KEYWORDS["pattern"]
    | _words(
        """mode operation antenna array radial measurements readings da nd carrier betrieb switched changed
        reduced lowered raised increased now cambio reducida reduzida reduite umgeschaltet reduziert"""
    )
)
# With one of these, a gain or a loss may be switched off, or be in the readings already.
MAY_NOT_APPLY = CORRECTED | _words(
    """no not without off out removed bypassed already included includes including incl compensated applied
    allowed accounted sin sem sans ohne nicht aus ya ja deja bereits incluida incluido inclus incluse
    enthalten berucksichtigt"""
)
# A frequency or a power after one of these is not the transmitter's.
NOT_THE_SOURCE = KEYWORDS["foreign"] | _words(
    """range band step filter if tolerance sample sampling rate mains modulation tone resolution cal
    calibrated recalibrated calibration checked
    spacing ancho largura bande raster per normalised normalized reference near
    adjacent"""
)
# A frequency or a power with one of these words on either side is not the transmitter's.
NOT_THE_SOURCE_AFTER = _words("hum line lines interference qrm interferencia brouillage storung")
# A power beside one of these is not that into the antenna.
RADIATED = _words("erp emrp eirp radiated radiada rayonnee")

# A regular expression for the label of a row that sums up others.
SUMMARIES = (
    "(grand |sub)?tota(l|ls|les|is)|sum|summe|suma|soma|somme|gesamt|mean|average|avg|median|std\\.? ?dev"
    "|m[ií]n(imum|imo)?|m[aá]x(imum|imo)?|m[eé]dia(na)?|promedio|moyenne|mittel(wert)?|durchschnitt"
)
# What may stand beside such a word: "Radial average", but not "Max Road".
BESIDE_SUMMARIES = (
    r"radiale?|overall|all|of|for|del?|da|des?|du|der|values?|field|readings?|points|ratio|log|\S*\d\S*"
)
# The rest are whole cells, in lower case but with their accents.
SWITCHED_ON = _words("on in yes y true si sim oui ja ein an")
SWITCHED_OFF = _words("off out aus")
NO = _words("0 0.0 0,0 n no non nao não nein false falso faux falsch onwaar nee ☐")
# In an Exclude column, these too keep the reading.
KEEP = _words("ok keep use include included good valid")
BLANKS = frozenset(("", "-", "--", "---", "–", "—", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"))
