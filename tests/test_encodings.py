"""Text that is not Unicode."""
# ruff: noqa: RUF001

import pytest

from liveedge import InputError, LiveEdgeWarning


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zoë", "Müller", "François", "Ærø"]),
        ("cp1250", ["Michał", "Małgorzata", "Wałęsa", "Paweł"]),
        ("cp1252", ["Søren", "José", "Niccolò", "Þórður"]),
        ("cp1252", ["Øivind", "Hélène", "Gonçalves", "Iñaki"]),
        ("cp1252", ["Antònia", "Èric", "Simões", "Brontë"]),
        ("cp1252", ["O’Neil", "£5 shop", "Calle nº 2", "Tõnu"]),
        ("cp1252", ["20°C", "5µm", "m²", "Acme®"]),
        ("cp1250", ["Łukasz", "Paweł", "Anna", "Jan"]),
        ("cp1250", ["Dvořák", "Jiří", "Němec", "Eva"]),
        ("cp1250", ["Erdős", "Rényi", "Bollobás", "Lovász"]),
        ("cp1250", ["Kovačić", "Đurić", "Ivan", "Ana"]),
        ("cp1250", ["Ştefan", "Mureş", "Răzvan", "Ion"]),
        ("iso8859-2", ["Śląsk", "Łódź", "Gdańsk", "Kraków"]),
        ("cp852", ["Śląsk", "Łódź", "Gdańsk", "Kraków"]),
        ("cp1254", ["Ayşe", "Yılmaz", "Doğan", "İpek"]),
        ("cp1257", ["Šarūnas", "Eglė", "Žemaitė", "Jonas"]),
        ("cp1257", ["Jānis", "Bērziņš", "Līga", "Ķēniņš"]),
        ("mac-roman", ["Zoë", "Müller", "François", "Hélène"]),
        ("cp850", ["Jürgen", "Müller", "François", "Hélène"]),
        ("cp1253", ["Γιώργος", "Μαρία", "Νίκος", "Ελένη"]),
        ("cp1255", ["אברהם", "דניאל", "יצחק", "רבקה"]),
        *((page, ["Иван", "Пётр", "Ольга", "Юрий"]) for page in ("koi8-u", "cp866", "iso8859-5")),
        ("cp1251", ["Іван", "Олексій", "Їжак", "Bob"]),
        ("cp1251", ["Москва", "Санкт-Петербург", "Новосибирск", "Екатеринбург"]),
        ("cp932", ["東京の山田さん", "大阪のすずきさん", "名古屋のたなかさん", "さっぽろ"]),
    ],
)
def test_a_code_page_is_assumed_with_a_warning(load, encoding, names):
    data = "from;to\n{0};{1}\n{1};{2}\n{2};{3}\n".format(*names).encode(encoding)
    with pytest.warns(LiveEdgeWarning, match=f"read as {encoding}"):
        assert load(data).vertices == tuple(names)
    assert load(data, encoding=encoding).vertices == tuple(names)


def test_two_names_may_be_enough(load):
    with pytest.warns(LiveEdgeWarning, match="read as cp1250, which gives 'Łukasz'"):
        assert load("Łukasz,Paweł".encode("cp1250")).arcs == (("Łukasz", "Paweł"),)


def test_no_code_page_is_assumed_for_a_comment_a_mix_or_a_stated_encoding(load):
    assert load("# café\n".encode("cp1252") + "Zoë Bob".encode()).vertices == ("Zoë", "Bob")
    with pytest.raises(InputError, match=r"line 2.*encoding="):
        load("Zoë a\n".encode() + "a Zoë".encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2.*encoding="):
        load("Иван Пётр\n".encode() + "Пётр Ольга".encode("cp1251"))
    with pytest.raises(InputError, match=r"line 1.*encoding="):
        load("a Zoë".encode("cp1252"), encoding="utf-8")
