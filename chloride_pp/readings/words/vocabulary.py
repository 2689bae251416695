"""The words of laboratory sheets, by what they mean.

English, French, German and Spanish are covered best. The main words are also here in Portuguese,
Italian, Dutch, the Nordic languages, Polish, Czech, Turkish, Romanian, Russian, Greek, Japanese,
Chinese and Korean. A word that is missing makes the reader ask: it is the numbers, and not this
list, that guard against a misreading.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ...support import units

# A * stands for any letters. Accents and case do not matter.
_WORDS = {
    "filler": "of the in by at per de du des la le l d en el del der im am von und and since "
    "depuis desde seit da do di della dei sul em na van av af for on after apres nach s の",
    "id": "id no nr n num number numero nummer name nom nombre nome naam navn code codigo ref "
    "reference label номер 番号 编号 번호",
    "core": "core cores carotte carottes kern bohrkern bohrkerne testigo testigos nucleo carota "
    "carote testemunho boorkern kärna borrkärna kjerne kerne borekerne rdzeń odwiert vývrt karot "
    "керн πυρήνας コア 芯样 코어",
    "sample": "sample specimen profile borehole hole echantillon eprouvette sondage profil probe "
    "probekorper prufkorper bohrloch muestra probeta perfil amostra provete campione provino "
    "profilo monster proefstuk profiel prov prøve näyte próbka vzorek numune proba образец проба "
    "δείγμα 試料 供試体 試験体 试样 试件 样品 試體 시료 시편",
    "place": "id name nom nombre bezeichnung location point position messstelle local locatie "
    "posizione ponto punto",
    "structure": "bridge structure site building element member pier pile column beam span "
    "abutment wall slab project mix mixture batch series pont ouvrage brücke bauwerk bauteil "
    "mischung puente estructura obra ponte struttura brug bro most мост 橋 桥",
    "depth": "depth depths profondeur prof tiefe *tiefe tiefen* profundidad profundidade "
    "profondità diepte djup dybde dybd syvyys głębokość hloubka hĺbka derinlik adâncime mélység "
    "dubina глубина глибина βάθος 深さ 深度 깊이",
    "slice": "distance distancia distanza abstand afstand slice layer interval increment tranche "
    "schicht capa camada strato laag 距離 距离",
    "other depth": "cover rebar steel bar reinforcement crack water enrobage armature acier "
    "fissure *deckung riss risstiefe wassertiefe bewehrung* recubrimiento fisura cobrimento "
    "recobrimento copriferro *dekking overdekning täckskikt dæklag otulina krytí length thickness "
    "width convection かぶり 保护层 피복",
    "thickness": "thickness epaisseur dicke schichtdicke espesor espessura spessore dikte",
    "from": "from top start min upper begin de debut sup von anfang oben desde inicio inicial da "
    "van från fra od от",
    "to": "to bottom end max lower cumulative a fin inf bis ende unten hasta final até "
    "tot till til do до",
    "age": "age time duration period temps duree alter zeit dauer edad tiempo duracion idade "
    "tempo età durata leeftijd tijd ålder alder tid ikä aika wiek czas stáří doba yaş süre vârsta "
    "возраст время срок ηλικία 材齢 経過年数 供用年数 期間 龄期 时间 재령 기간",
    "exposure": "exposure exposed exposition expositions* auslagerung* exposicion exposição "
    "esposizione blootstelling* expositie* exponering* eksponering* ekspozycji expozice ponding "
    "ponded immersion immersed imersão inmersión soaking einlagerung* экспозиции 暴露 浸漬 浸泡",
    "of age": "concrete structure service sampling test testing beton hormigon concreto betão",
    "other time": "curing cured cure nachbehandlung* curado cura drying conditioning "
    "preconditioning storage design life remaining initiation cycle cycles 養生 养护",
    "date": "date datum *datum fecha data dato дата baujahr 日付 日期",
    "year": "year annee jahr ano anno jaar",
    "chloride": "cl chlor* clorur* cloret* clor klorid* klorür* kloriid* хлор* χλωρ* 塩化物 塩分 "
    "氯 염화물 염분",
    "content": "conc concentration content value result reading teneur valeur resultat gehalt "
    "konzentration wert messwert contenido concentracion valor resultado measured teor "
    "concentração contenuto tenore concentrazione valore gehalte halt innhold indhold pitoisuus "
    "zawartość obsah содержание концентрация 濃度 含量 量",
    "measured": "measur* mesur* gemessen* messung* messwert* medid* misurat* gemeten observed "
    "experimental exp raw 実測 实测",
    "kind": "total totale totales totais totaux free acid water soluble bound libre libres livre "
    "livres liberi frei freie gesamt* gebunden* corrected uncorrected korr* raw 全 可溶 总 自由",
    "statistic": "total subtotal sum somme summe suma average avg ave mean median moyenne moy "
    "mediane mittel mittelwert mw media médio mediana promedio gemiddelde medel medelvärde "
    "middel gjennomsnitt keskiarvo średnia průměr ortalama среднее 平均 평균 count",
    "spread": "sd std stdev stdv stddev dev deviation ecart standardabweichung stabw desviacion "
    "desvio cv cov variance error err uncertainty se sigma 標準偏差 标准差",
    "extreme": "min max mini maxi minimum maximum minimo maximo massimo 最大 最小",
    "of statistic": "grand standard type tipica estandar padrão overall all values cores samples",
    "computed": "fit fits fitted fitting curve curves predicted prediction pred calculated calc "
    "computed model modelled modeled simulated simulation theoretical regression erf erfc fick "
    "residual residuals interpolated smoothed trend ajust* calcule modele courbe berechnet* "
    "modell anpassung* kurve calculad* modelo curva calcolat* berekend расчет* 計算 近似 拟合 预测",
    "calculated": "calculated calc calcule berechnet* calculad* calcolat* berekend расчет* 計算",
    "limit": "threshold critical crit ccrit ccr limit limits limite lod loq mdl seuil critique "
    "grenzwert kritisch* schwellenwert umbral critico limiar soglia drempel* grenswaarde "
    "gränsvärde grenseverdi порог* 限界 临界",
    "not a reading": "initial background surface method coefficient coeff diffusion diffusivity "
    "rate ratio velocity *koeffizient coeficiente vitesse 係数 系数 残り relative normalised "
    "normalized log ln extract filtrate",
    "background": "initial background",
    "other quantity": "ph sulfat* sulphat* solfat* so3 so4 nitrat* sodium potassium calcium cao "
    "nacl alkali* moisture humidity rh *feuchte feuchtigkeit humidite humedad umidade umidità "
    "vocht* temperature temp temperatur temperatura resistivity resistivite widerstand potential "
    "potentiel strength *festigkeit porosity density titre titer titrant agno3 volume blank",
    "property": "cover enrobage *deckung recubrimiento cobrimento recobrimento copriferro "
    "*dekking overdekning täckskikt otulina elevation height level altitude höhe hauteur altura "
    "zone zona condition orientation face side diameter length crack cracks co2 かぶり 保护层",
    "cover": "cover covers enrobage *deckung recubrimiento cobrimento recobrimento copriferro "
    "*dekking overdekning täckskikt dæklag otulina krytí かぶり 保护层 피복",
    "of cover": "actual clear real ist reel rebar steel bar reinforcement meter",
    "carbonation": "carbonat* karbonat* karbonas* karbonis* xc dk карбониз* 中性化 碳化 탄산화",
    "operator": "operator operateur operador operatore prufer bediener",
    "replicate": "rep reps replicate* replica* repeat* repetition repetição wiederholung* run "
    "trial duplicate dup determination aliquot titration test essai versuch ensayo ensaio analyst "
    "technician lab laboratory labor laboratoire measurement reading",
    "remark": "remark remarks note notes nota notas comment* bemerkung* anmerkung* hinweis "
    "remarque* observation* observacion* observaç* obs opmerking* page seite source signed "
    "signature tested checked approved printed примечание 備考 备注",
    "continued": "continued cont contd suite fortsetzung continuacion",
    "unit": "unit units unite einheit unidad unidade unità eenheid enhet enhed jednostka uom 単位 "
    "单位",
    "qualifier": "qualifier qual flag",
    "control": "blank standard qc crm lcs spike calibration blindwert blanc",
    "rejected": "reject* discard* invalid* outlier* exclud* suspect* contaminat* wrong erroneous "
    "verworfen ausreisser ungultig aberrant* rejet* descartad*",
    "binder": "binder cem* ciment* liant zement* bindemittel* conglomerante ligante legante bwoc "
    "z sement* çimento цемент* セメント 結合材 水泥 胶凝 시멘트",
    "concrete": "concret* beton* hormigon betão calcestruzzo cls бетон* コンクリート 混凝土 "
    "콘크리트",
    "of unit": "wt weight mass masse massique m ma gew masa massa peso w bw conc vekt vikt dry "
    "ion ions イオン 离子 이온",
}  # fmt: skip

_ACCENT = re.compile(r"(?<=[A-Za-zΑ-ω])[\u0300-\u036f]+")
_GLUED = re.compile(r"\b(depth|age|cl|chloride|conc)(mm|cm|years|days|pct|ppm)")
_FORMULA = re.compile(r"\b(p h|na cl|ca o|ag no3|ag no|co v|ca cl2)\b")
_WORD = re.compile(r'(?:co|so|agno|cacl)\d|[^\W\d_]+|\d+|"')
_UNSPACED = re.compile(r"[\u3040-\u9fff\uac00-\ud7af]")  # scripts that run their words together


@lru_cache(maxsize=2**15)
def plain(text: str) -> str:
    """In lower case and without accents, with the words of depthMM or age_years set apart."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("ß", "ss")
    text = re.sub(r"(?i)\bn ?[°º]", "no ", text).replace("°", " ")
    text = unicodedata.normalize("NFC", _ACCENT.sub("", unicodedata.normalize("NFKD", text)))
    text = _GLUED.sub(r"\1 \2 ", text.lower())
    text = _FORMULA.sub(lambda formula: formula[0].replace(" ", ""), text)
    return " ".join(text.replace("_", " ").replace("^", "").replace("−", "-").split())


def _pattern(words: str) -> re.Pattern[str]:
    return re.compile("|".join(plain(word).replace("*", r"\w*") for word in words.split()))


_MEANINGS = {meaning: _pattern(words) for meaning, words in _WORDS.items()}
LENGTHS, TIMES = (
    {plain(spelling): unit for spelling, unit in units.spellings(table).items()}
    for table in (units.LENGTH, units.TIME)
)
_RUN_TOGETHER = re.compile(
    "|".join(
        sorted(
            filter(_UNSPACED.match, [*" ".join(_WORDS.values()).split(), *LENGTHS, *TIMES]),
            key=len,
            reverse=True,
        )
    )
)


@lru_cache(maxsize=2**15)
def meanings(word: str) -> frozenset[str]:
    return frozenset(meaning for meaning, words in _MEANINGS.items() if words.fullmatch(word))


@dataclass(frozen=True)
class Phrase:
    """Some plain words, and what they mean."""

    words: tuple[str, ...]

    def has(self, *wanted: str) -> bool:
        """Whether some word has one of these meanings."""
        assert _WORDS.keys() >= set(wanted), wanted
        return any(meanings(word).intersection(wanted) for word in self.words)

    def without(self, *unwanted: str) -> "Phrase":
        assert _WORDS.keys() >= set(unwanted), unwanted
        return Phrase(tuple(w for w in self.words if not meanings(w).intersection(unwanted)))

    def only(self, *wanted: str) -> bool:
        """Whether every word has one of these meanings."""
        return not self.without(*wanted).words


@lru_cache(maxsize=2**15)
def phrase(text: str) -> Phrase:
    text = plain(text[:200])
    if _UNSPACED.search(text):
        text = _RUN_TOGETHER.sub(r" \g<0> ", text)
    return Phrase(tuple(_WORD.findall(text)))


def outside_brackets(text: str) -> str:
    return re.sub(r"[\[(\uff08].*?(?:[\])\uff09]|$)", " ", text[:200], flags=re.DOTALL).strip()
