"""The same tables in seven languages give the same plan. All their names are invented."""

from datetime import date

import pytest
from babel.dates import format_date, get_day_names

from hedgeroute.reading.cells.days import as_dates
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.spans import spans_in
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.cells.words import languages
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute_shared.dates import LANGUAGES
from tests.reading.conftest import ORDERS, PLACES, STOPS, TIMED, beside

# The headers of the customers, the orders and the vehicles; two states; and some weekdays.
SPOKEN = {
    "en": (
        "Customer no;Name;Latitude;Longitude;Time window;Delivery days",
        "Order no;Order date;Delivery date;Customer no;Weight (kg);Status",
        "Vehicle;Payload (kg);Quantity;Cost per km",
        ("Delivered", "Cancelled", "Mon to Wed and Fri"),
    ),
    "de": (
        "Kunden-Nr.;Name;Breitengrad;Laengengrad;Zeitfenster;Liefertage",
        "Auftragsnr.;Bestelldatum;Lieferdatum;Kunden-Nr.;Gewicht (kg);Status",
        "Fahrzeug;Nutzlast (kg);Anzahl;Kosten je km",
        ("geliefert", "storniert", "Mo bis Mi und Fr"),
    ),
    "fr": (
        "Code client;Nom;Latitude;Longitude;Créneau;Jours de livraison",
        "N° de commande;Date commande;Date de livraison;Code client;Poids (kg);Statut",
        "Véhicule;Capacité (kg);Nombre;Coût au km",
        ("Livrée", "Annulée", "du lundi au mercredi et vendredi"),
    ),
    "es": (
        "Código de cliente;Nombre;Latitud;Longitud;Franja horaria;Días de reparto",
        "Nº de pedido;Fecha del pedido;Fecha de entrega;cliente_codigo;Peso (kg);Estado",
        "Nombre;Capacidad (kg);Cantidad;costo_km",
        ("Entregado", "Anulado", "lunes a miércoles y viernes"),
    ),
    "pt": (
        "Código do cliente;Nome;Latitude;Longitude;Janela de entrega;Dias de entrega",
        "Número do pedido;Data do pedido;Data de entrega;Cód. cliente;Peso (kg);Situação",
        "Veículo;Capacidade (kg);Quantidade;Custo por km",
        ("Entregue", "Cancelado", "segunda-feira a quarta-feira e sexta"),
    ),
    "it": (
        "Codice cliente;Ragione sociale;Latitudine;Longitudine;Fascia oraria;Giorni di consegna",
        "N. ordine;Data ordine;Data consegna;Codice cliente;Peso (kg);Stato",
        "Mezzo;Portata (kg);Quantita;Costo al km",
        ("Consegnato", "Annullato", "lun-mer, ven"),
    ),
    "nl": (
        "Klantnummer;Naam;Breedtegraad;Lengtegraad;Tijdvenster;Bezorgdagen",
        "Ordernummer;Besteldatum;Leverdatum;Klantnummer;Gewicht (kg);Status",
        "Voertuig;Laadvermogen (kg);Aantal;Kosten per km",
        ("Bezorgd", "Geannuleerd", "ma t/m wo en vr"),
    ),
}


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_firms_tables_are_read_whole(see, language):
    places, orders, fleet, (done, void, days) = SPOKEN[language]
    first, second = (format_date(date(2026, 3, day), "full", language) for day in (2, 3))
    found = see(
        customers=f"{places}\ndepot;;48;9;;\nK1;Lumo;48,1;9;8:00-12:00;{days}\n",
        history=f"{orders}\n1;2026-02-27;{first};K1;4,5;{done}\n2;2026-02-27;{first};K1;90;{void}\n"
        f"3;2026-02-28;{second};K1;6;{done}\n",
        vehicles=f"{fleet}\nBig;900;2;0,5\n",
        **TIMED,
    )
    assert (found.codes, found.at("question")) == ([], [])
    (customer,), (vehicle,) = found.instance.customers, found.instance.vehicles
    assert (customer.id, customer.name, customer.point) == ("K1", "Lumo", (9, 48.1))
    assert (customer.hours, customer.delivery_days) == ([(480, 720)], ["Mon", "Tue", "Wed", "Fri"])
    assert (customer.history, found.instance.days[0]) == ([4.5, 6], date(2026, 3, 2))
    assert (vehicle.name, vehicle.capacity, vehicle.count) == ("Big", 900, 2)
    assert vehicle.cost_per_distance == 0.5


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_month_and_weekday_as_its_language_writes_it(language):
    days = [date(2026, month, 13 + month) for month in range(1, 13)]
    for style in ("medium", "long", "full", "d-MMM-yy"):
        spelt = {format_date(day, style, language): day for day in days}
        assert as_dates(spelt, Reading()) == spelt, style
    for width in ("wide", "abbreviated"):
        names = get_day_names(width, locale=language)
        (read,) = weekday_readings(names[number] for number in range(7))
        assert " ".join(its for (its,) in read.values()) == "Mon Tue Wed Thu Fri Sat Sun"


def test_a_weekday_that_two_languages_read_differently_is_refused(see):
    (error,) = see(customers=beside(STOPS, "delivery_days", "ma", "", "")).at("error")
    assert "'ma' could be Tue or Mon" in error.text


@pytest.mark.parametrize(
    "cell",
    ["8-12", "8h à 12h", "von 8 bis 12 Uhr", "8.00-12.00", "8u00 tot 12u00", "dalle 8 alle 12"],
)
def test_hours_as_each_language_writes_them(cell):
    assert spans_in(cell) == [("8:00", "12:00")]


@pytest.mark.parametrize("cell", ["2-5", "8-12, 2-5", "Mo-Fr 8-12", "12-14-16", "mornings"])
def test_unclear_hours_are_not_guessed(cell):
    assert spans_in(cell) is None


def test_a_translated_header_neither_ties_with_an_english_one_nor_counts_against_its_values(see):
    history = beside(beside(ORDERS, "Gewicht", "70", "80"), "Data", "foo", "bar")
    found = see(customers=PLACES, history=history)
    assert (found.of_each("history")["A"], found.codes) == ([10] * 4, [])
    assert found.columns("question") == ["Gewicht", "Data"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Promedio", ("12.5", "30")),
        ("Filiale", ("Ulm",)),
        ("Apertura", ("1998", "2015")),
        ("Bestelldatum", ("28.09.2026", "29.09.2026")),
        ("Lieferdatum", ("28.09.2026",)),
        ("Fecha", ("28/09/2026",)),
        ("Commentaire", ("Entrée par la cour", "Sonner")),
        ("Status", ("Pagada", "Fully Delivered")),
    ],
)
def test_a_word_of_another_language_changes_no_sound_list(see, header, cells):
    found = see(customers=beside(STOPS.replace("id,", "name,"), header, *cells))
    assert (found.of_each("demand"), found.codes) == ({"A": 4, "B": 6, "C": 8}, [])


def test_each_list_in_a_language_file_is_one_that_is_read():
    english, *others = (languages()[each] for each in (*LANGUAGES, "others"))
    known = english | {
        "headers": VOCABULARY.names,
        "measures": ("weight", "volume", "pallets", "crates", "capacity", "demand"),
    }
    for lists in others:
        assert [(at, name) for at in lists for name in lists[at] if name not in known[at]] == []
