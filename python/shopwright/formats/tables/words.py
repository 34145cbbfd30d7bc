"""What planners call tables, columns and totals: in English, Turkish and German.

Case, accents, spaces and punctuation do not count, so Turkish is spelled without its letters.
Within a list, the earlier word wins where a table has several.
"""

from shopwright.formats.sheets.units import word_key

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def keys(*lists: str) -> tuple[str, ...]:
    """The header keys of words parted by commas. "Rüstzeit" also gives "ruestzeit"."""
    words = [word for text in lists for word in text.lower().split(",")]
    forms = (word_key(form) for word in words for form in (word, word.translate(_UMLAUTS)))
    return tuple(dict.fromkeys(forms))


def numbered(text: str) -> str:
    """Words, each also with the endings that mean its number or name."""
    endings = ("no", "nr", "number", "nummer", "snummer", "snr", "id", "code", "name", "kodu")
    every = ("", *endings, "numarasi", "adi")
    return ",".join(word + ending for word in text.split(",") for ending in every)


ORDER = keys(
    numbered("job, work order, production order, shop order, manufacturing order, wo, mo"),
    numbered("is emri, uretim emri, is, fertigungsauftrag, produktionsauftrag, fa, fauf"),
    numbered("order, siparis, auftrag"),
    "jobs, j",
)
"""Headers that can only be the job's."""

PRODUCT = keys(
    numbered("product, article, item, part, material, sku, routing"),
    numbered("urun, parca, malzeme, stok, mamul, produkt, artikel, teil, arbeitsplan"),
)

COLUMNS = {
    "job": keys("gorev, aufgabe, isim, adi"),
    "family": keys(
        "product family, setup group, tool, die",
        numbered("mould, mold, kalip, werkzeug"),
        "aile, urun ailesi, familie, produktfamilie, rüstfamilie, rüstgruppe",
    ),
    "processing": keys(
        "process time, operation time, machining time, machine time, production time, run",
        "run duration, p_j, p_i, p_ij",
        "sure, suresi, islem suresi, islem zamani, uretim suresi, operasyon suresi",
        "calisma suresi, dauer, bearbeitungszeit, bearbeitungsdauer, laufzeit, fertigungszeit",
        "produktionszeit, maschinenzeit, prozesszeit, vorgangsdauer, zeit",
    ),
    "release": keys(
        "r_j, r_i, ready date, earliest start date, material available, arrival, arrival time",
        "hazir olma tarihi, hazir olma zamani, gelis zamani, gelis tarihi, en erken baslangic",
        "en erken baslama, serbest birakma, serbest kalma zamani",
        "freigabe, freigabedatum, freigabetermin, frühester start, frühester beginn",
        "frühester starttermin, bereitstellung, bereitstellungstermin",
    ),
    "due": keys(
        "d_j, d_i, due by, delivery date, required date, promised date, promise date, need date",
        "termin, termin tarihi, teslim tarihi, teslim zamani, teslimat tarihi, son tarih",
        "liefertermin, lieferdatum, fälligkeit, fällig, fällig am, fälligkeitsdatum, endtermin",
        "fertigstellungstermin, wunschtermin, frist, eckendtermin, bedarfstermin",
    ),
    "weight": keys(
        "w_j, w_i, priority weight, tardiness weight, tardiness penalty, tardiness cost",
        "onem, onem agirligi, gecikme agirligi, gecikme cezasi, gecikme maliyeti",
        "gewichtung, verspätungsgewicht, verspätungskosten, agirlik, gewicht",
    ),
    "earliness_weight": keys(
        "erken bitirme agirligi, erken bitirme cezasi, erken bitirme maliyeti, erkenlik agirligi",
        "erken tamamlanma agirligi, erken tamamlanma cezasi, erken tamamlanma maliyeti",
        "erkenlik cezasi, erkenlik maliyeti, verfrühungsgewicht, verfrühungskosten",
        "verfrühungsstrafe, gewichtung verfrühung",
    ),
    "latest_end": keys("en gec bitis, spätestes ende"),
    "size": keys("boyut, hacim, größe, platzbedarf"),
    "capacity": keys("kapasite, kapazität, fassungsvermögen"),
    "initial_setup": keys("ilk hazirlik, ilk ayar, erstrüstzeit"),
    "initial_family": keys("takili kalip, mevcut kalip, aktuelles werkzeug, gerüstet"),
    "available_from": keys("musait olma, frei ab, verfügbar ab, belegt bis"),
    "copies": keys("kopya, adet, exemplare, anzahl"),
    "pausable": keys("bolunebilir, unterbrechbar"),
    "predecessors": keys("oncul, onculler, oncul isler, vorgänger"),
    "successors": keys("ardil, ardillar, nachfolger"),
    "allowed": keys(
        "allowed machines, eligible machines, possible machines, alternative machines, eligible",
        "uygun makineler, uygun makinalar, alternatif makineler, uygun tezgahlar",
        "zulässige maschinen, mögliche maschinen, erlaubte maschinen, geeignete maschinen",
    ),
    "machine": keys(
        numbered("machine, makine, makina, tezgah, maschine, resource, ressource, anlage"),
        numbered("work center, work centre, workstation, is merkezi, is istasyonu, arbeitsplatz"),
        "machines, makineler, maschinen, work ctr",
    ),
    "group": keys(
        "group, machine group, stage, grup, makine grubu, asama, gruppe, maschinengruppe, stufe"
    ),
    "step": keys(
        numbered("step, sequence, seq, op seq, operation sequence, operation, op, stage"),
        numbered("adim, sira, operasyon sirasi, islem sirasi, operasyon, islem, asama"),
        numbered("schritt, arbeitsschritt, folge, vorgang, arbeitsgang, avo, ag, stufe"),
    ),
    "quantity": keys(
        "quantity, qty, order quantity, order qty, planned quantity, planned qty, pieces, pcs",
        "lot size, miktar, miktari, adet, siparis miktari, siparis adedi, uretim miktari",
        "planlanan miktar, menge, auftragsmenge, sollmenge, stückzahl, losgröße, stück, anzahl",
    ),
    "cycle_time": keys(
        "cycle time, cycle, unit time, time per piece, time per unit, time per part, piece time",
        "run time per piece, run time per unit, cevrim suresi, cevrim, birim sure",
        "birim islem suresi, zykluszeit, zyklus, taktzeit, stückzeit, einzelzeit, zeit je stück",
        "zeit pro stück, zeit je einheit, te",
    ),
    "rate": keys("rate, run rate, production rate, uretim hizi, hiz, leistung, ausbringung"),
    "cavities": keys("cavities, cavity, goz sayisi, kalip goz sayisi, kavitäten, fachzahl"),
    "setup": keys(
        "setup, setup time, changeover, changeover time, s_j, s_i",
        "hazirlik suresi, ayar suresi, kalip degisim suresi, degisim suresi, gecis suresi",
        "setup suresi, hazirlik, ayar, rüstzeit, umrüstzeit, rüstdauer, rüsten, tr",
    ),
    "from": keys("from, previous, prev, onceki, kaynak, nereden, von, vorher, vorgänger"),
    "to": keys("to, next, sonraki, hedef, nereye, nach, zu, auf, nachher, nachfolger"),
}

LIKE_STAGES = keys("run, hazirlik, ayar, rüsten, kalip, tool, die, cycle, te, tr, op, stage, lag")
"""Headers that could also name a machine, if they stand among other columns of times."""

LIKE_MACHINES = keys(numbered("line, press, station, hat, pres, linie, presse"))
"""Headers that are the machine's only if they hold names; a line may also be an order's."""

UNIT_ENDINGS = keys("unit, units, uom, unit of measure, birim, birimi, einheit")
UNIT_SYMBOLS = keys("um, un, me, ze, eh, einh")
"""The headers of a column of units."""

TIME_OF_DAY = keys("time, time of day, hour, saat, saati, zeit, uhrzeit")
"""The headers of a column that adds to the dates before it; they may begin as that one does."""

MASS_OR_PRIORITY = keys("agirlik, gewicht")
RECIPE = keys("recipe, program, programme, recete, rezept, rezeptur, programm")
TOOLS = keys(numbered("mould, mold, kalip, werkzeug"), "tool, die")

NO_TIMES = keys(
    "amount, priority, price, cost, value, total, sum, no, nr, pos, position, customer, week",
    "note, notes, comment, remarks, oncelik, fiyat, maliyet, tutar, toplam, musteri, hafta",
    "aciklama, priorität, prio, preis, kosten, wert, summe, gesamt, kunde, woche, kw, bemerkung",
)
"""Columns that may hold numbers, but are never guessed to be machines."""

TABLES = {
    "settings": keys("ayarlar, einstellungen"),
    "jobs": keys(
        "work orders, production orders, isler, siparisler, is emirleri, aufträge",
        "fertigungsaufträge",
    ),
    "operations": keys(
        "operations, routes, routing, routings, processing times, operasyonlar, rota, rotalar",
        "islem sureleri, vorgänge, arbeitsgänge, arbeitsplan, arbeitspläne, bearbeitungszeiten",
    ),
    "machines": keys(
        "work centers, work centres, makineler, makinalar, tezgahlar, is merkezleri, maschinen",
        "arbeitsplätze",
    ),
    "families": keys("aileler, kaliplar, receteler, familien, werkzeuge, rezepte"),
    "setups": keys(
        "changeover, changeover matrix, changeover times, hazirlik sureleri, hazirlik matrisi",
        "ayar sureleri, gecis matrisi, gecis sureleri, kalip degisim sureleri, rüstzeiten",
        "rüstmatrix, umrüstzeiten, umrüstmatrix",
    ),
    "precedences": keys("oncelik iliskileri, vorgänger, abhängigkeiten"),
    "shifts": keys("vardiyalar, vardiya, schichten, arbeitszeiten"),
    "holidays": keys("tatiller, feiertage"),
    "downtime": keys("duruslar, bakim, stillstände, wartung"),
    "breaks": keys("molalar, pausen"),
}

TOTALS = keys(
    "total, totals, subtotal, subtotals, grand total, sum",
    "toplam, toplami, toplamlar, ara toplam, alt toplam, genel toplam, yekun",
    "summe, zwischensumme, teilsumme, gesamtsumme, endsumme, gesamt, insgesamt, ergebnis",
    "teilergebnis, gesamtergebnis, übertrag, carried forward, brought forward, nakli yekun",
    "sous-total, total general, somme, totale, subtotale, totale complessivo, somma, suma, soma",
    "total geral, totaal, subtotaal, eindtotaal, razem, ogolem, ogółem, łącznie, celkem, součet",
    "spolu, összesen, summa, totalt, i alt, yhteensä, ukupno, skupaj, jumlah, tổng, tổng cộng",
    "итого, итог, всего, сумма, разом, общо, σύνολο, المجموع, 合计, 总计, 小计, 合計, 総計, 小計",
    "합계, 소계",
)
FOOTERS = keys(
    "page, printed, prepared, generated, exported, created, sayfa, hazirlayan, rapor",
    "yazdirma, seite, erstellt, gedruckt",
)
"""The first words of a line under a report."""
STATISTICS = keys("average, mean, count, page, ortalama, sayfa, mittelwert, durchschnitt, seite")
"""The labels of other rows with a number that end a report."""

WEEKDAYS = {
    key: day
    for day, words in {
        "mon": "pazartesi, pzt, montag, mo",
        "tue": "sali, sal, dienstag, di",
        "wed": "carsamba, car, crs, mittwoch, mi",
        "thu": "persembe, per, prs, donnerstag, do",
        "fri": "cuma, cum, freitag, fr",
        "sat": "cumartesi, cmt, samstag, sa",
        "sun": "pazar, paz, sonntag, so",
        "daily": "her gun, täglich",
        "mon-fri": "hafta ici",
    }.items()
    for key in keys(words)
}
