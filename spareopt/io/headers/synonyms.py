"""What people call our columns. Case, spaces and punctuation do not count."""

from typing import Final

# Our name -> its synonyms in ranks, best first, with ">" between ranks. Those after the second rank are so
# loose that they count only for a required column. Those after "?" are guesses, and get a warning too.
SYNONYMS: Final = {
    "part": """part number, part no, part nr, part num, part #, part id, part code, pn, p/n, item number,
        item no, item #, item code, item id, sku, stock code, stock number, material number, material no,
        material code, nsn, article number, spare part, артикул, номер детали, № детали, код детали,
        каталожный номер, номенклатурный номер
        > part name, item name, component, component name, parts, product, lru, наименование, деталь,
        запчасть, наименование детали, наименование запчасти, наименование изделия, наименование элемента,
        номенклатура > name, название, обозначение, элемент, изделие, компонент, товар > item, article,
        material, subassembly, equipment, код ? description, part description, item description, описание
        > id, code""",
    "cost": """unit cost, unit price, cost per unit, price per unit, cost each, price each, цена за единицу,
        цена за ед, цена за шт, цена за штуку, цена единицы, стоимость единицы, стоимость за единицу > price,
        part cost, item cost, spare cost, purchase price, purchase cost, цена, закупочная цена > costs,
        standard cost, list price, стоимость, себестоимость""",
    "quantity": """qty, qty installed, quantity installed, installed quantity, installed qty, installed,
        units installed, number installed, qty per system, quantity per system, units per system, qpa,
        population, количество, кол-во, кол, количество в изделии, количество в системе, установлено > count,
        pcs > demand, sales, units, usage, issued, qty issued, consumption, расход, спрос, продажи""",
    "required": """units required, number required, min required, minimum required, required to work,
        must work, требуется""",
    "distribution": """dist, life distribution, failure distribution, life law, law, распределение, закон,
        закон распределения""",
    "mtbf": """mttf, mean life, mean time between failures, mean time between failure, mean time to failure,
        наработка на отказ, средняя наработка на отказ, средняя наработка до отказа, наработка до отказа,
        средняя наработка""",
    "failure_rate": """fail rate, hazard rate, fr, lambda, λ, интенсивность отказов, интенсивность отказа,
        лямбда""",
    "scale": """eta, η, weibull scale, weibull eta, characteristic life, scale parameter, масштаб,
        параметр масштаба""",
    "shape": "beta, β, weibull shape, weibull beta, weibull slope, shape parameter, форма, параметр формы",
    "sd": "std, std dev, stdev, standard deviation, ско, стандартное отклонение",
    "mix_share": "mixture share, mix weight, доля смеси",
    "mix_scale": "mixture scale, масштаб смеси",
    "mix_shape": "mixture shape, форма смеси",
    "demand_rate": "usage rate, consumption rate, интенсивность спроса, интенсивность расхода",
    "variance_to_mean": "variance to mean ratio, vmr, vtmr, index of dispersion, индекс дисперсии",
    "failures": "number of failures, failure count, failures seen, отказы, число отказов, количество отказов",
    "exposure": "exposure time, unit hours, total operating time, cumulative hours, суммарная наработка",
    "storage_rate": "dormancy factor, storage factor, коэффициент хранения",
    "storage_distribution": "shelf distribution, распределение при хранении",
    "storage_mtbf": "shelf mtbf, dormant mtbf, storage mttf, средний срок сохраняемости",
    "storage_scale": "shelf scale, storage eta, масштаб при хранении",
    "storage_shape": "shelf shape, storage beta, форма при хранении",
    "age": "current age, installed age, возраст, текущая наработка",
    "spare_age": "age of spares, spares age, shelf age, возраст запчасти",
    "life_limit": "service life limit, hard time, replacement age, назначенный ресурс, предельный ресурс",
    "on_hand": """qty on hand, quantity on hand, on hand qty, on hand quantity, stock on hand, in stock,
        qty in stock, current stock, soh, qoh, остаток, в наличии, наличие, на складе, остаток на складе
        > stock, inventory""",
    "min_spares": "minimum spares, min stock, minimum stock, минимальный запас",
    "max_spares": "maximum spares, max stock, maximum stock, максимальный запас",
    "supply": "supply mode, resupply, replenishment, пополнение, стратегия пополнения",
    "lead_time": """resupply time, replenishment time, procurement lead time, supplier lead time,
        срок поставки, время поставки > delivery time, turnaround time, tat, lt, срок доставки,
        время доставки""",
    "repair_channels": "repairers, repair bays, каналы ремонта, число каналов ремонта",
    "restoration": "restoration factor, коэффициент восстановления, степень восстановления",
    "period": "resupply period, replenishment period, review period, период, период пополнения",
    "emergency_time": "emergency delivery time, emergency lead time, время экстренной доставки",
    "assembly": "parent assembly, parent part, next higher assembly, nha, входит в",
    "local_repair": "local repair share, доля местного ремонта",
    "local_repair_time": "site repair time, base repair time, время местного ремонта",
    "weight": "mass, unit weight, unit mass, вес, масса, масса единицы",
    "volume": "unit volume, vol, объем",
    "min_order": """moq, minimum order, min order qty, min order quantity, minimum order quantity,
        минимальный заказ, минимальная партия""",
    "criticality": "importance, критичность, важность",
    "spares": """spare, number of spares, spares qty, spare qty, spare quantity, qty spares, stock level,
        запас, зип, запчасти, количество зип, количество запчастей > level, stock, уровень запаса ? quantity,
        qty, count, количество, кол-во, on hand, in stock, остаток""",
    "time": """time to failure, ttf, life, lifetime, run time, running time, operating time, run life,
        наработка, наработка до отказа, наработка на отказ, время работы > duration, age, hours, days,
        operating hours, running hours, hours to failure, days to failure, время""",
    "survival": "surviving, share surviving, вероятность безотказной работы, вбр > reliability",
    "failed": "failure, is failed, event, отказ, отказал, событие > status, state, статус, состояние",
    "count": "number of units, quantity, qty, количество, кол-во > n, frequency, freq, число",
    "entry": "entry age, entry time, age at entry, left truncation, начальная наработка",
    "time_after": "last seen working, last good inspection, последняя проверка",
    "unit": """unit id, unit no, unit number, position, well, asset, asset id, machine, скважина, агрегат,
        позиция, установка, объект > serial number, serial no, serial, equipment, серийный номер,
        заводской номер ? id, номер""",
    "start": """start date, started, install date, installation date, date installed, installed, пуск, запуск,
        начало, дата пуска, дата запуска, дата начала, дата установки, дата монтажа > from""",
    "stop": """stop date, stopped, end, end date, removed, removal date, date removed, failure date,
        date failed, остановка, останов, окончание, конец, дата остановки, дата окончания, дата отказа,
        дата демонтажа > to""",
    "date": """transaction date, issue date, order date, posting date, sale date, invoice date, дата,
        дата операции, дата продажи, дата выдачи > day, month, timestamp, месяц""",
    "site": "site name, base, площадка, база > location, warehouse, склад, объект, пункт",
    "parent": "parent site, supplied by, supplied from, родитель, вышестоящий склад, снабжается с > depot",
    "fleet": "fleet size, systems, number of systems, парк, размер парка, число систем",
    "transport_time": """transit time, shipping time, order and ship time, ost, время транспортировки,
        время доставки, время в пути > delivery time, transport, lead time""",
    "scenario": "scenario name, case, сценарий, вариант > name, название",
}

OPPOSITES: Final = {"failed": "censored, is censored, suspended, suspension, survived, цензурировано"}
"""Headers of a flag that is set where ours is not."""

PER_TIME: Final = {
    "failure_rate": "failures, failure rate, отказы, отказов",
    "demand_rate": "demand, demand rate, usage, consumption, average demand, mean demand, спрос, расход",
}
"""Headers that name a rate only together with a unit, as in "Failures per year" or "Annual usage"."""

RATE_UNITS_ALONE: Final = {"failure_rate": "fit, fit rate, fpmh"}
"""Headers that are a rate's unit and nothing else."""

MEASURES: Final = frozenset({"weight", "volume"})
"""Columns of no table in particular. Their header may serve another column too."""

SHARES: Final = frozenset({"storage_rate", "restoration", "local_repair", "mix_share"})
"""Columns that may be written in per cent."""
