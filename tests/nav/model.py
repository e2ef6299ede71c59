"""A month of one fund, kept by a bookkeeper who has plain Decimals and none of settle's code.

It writes the files that the month would bring, with its own figures as the manager's.
"""

import random
from collections import defaultdict
from datetime import date, timedelta
from decimal import ROUND_DOWN, ROUND_HALF_UP
from decimal import Decimal as D

HOLIDAYS = {date(2026, 1, 1), date(2026, 1, 2)}
HEADERS = {
    "opening.csv": "fund,date,account,opening_balance,cost",
    "securities.csv": "security,type,issuer,maturity,interest_start,coupon_rate,fund_custodian",
    "prices.csv": "date,security,close,valuation,accrued_interest",
    "confirmations.csv": "fund,share_class,serial,apply_date,confirm_date,business,channel,"
    "amount,fee,fee_to_fund,shares",
    "manager.csv": "fund,date,account,manager_balance",
    "income.csv": "fund,share_class,date,income_per_10k",
    "deposits.csv": "fund,deposit_id,start_date,end_date,principal,rate",
    "bonds.csv": "fund,trade_id,trade_date,security,side,quantity,amount,accrued_interest,"
    "depository,settle_days",
}


def rounded(value, places=2):
    return D(value).quantize(D(10) ** -places, ROUND_HALF_UP)


def is_open(day):
    return day.weekday() < 5 and day not in HOLIDAYS


def split(total, weights):
    """Between two classes or one. The odd fen goes to the larger remainder."""
    exact = {name: total * weight / sum(weights.values()) for name, weight in weights.items()}
    parts = {name: part.quantize(D("0.01"), ROUND_DOWN) for name, part in exact.items()}
    largest = max(parts, key=lambda name: abs(exact[name] - parts[name]))
    parts[largest] += total - sum(parts.values())
    return parts


class Share:
    """Bought on Mondays and sold on Fridays. It does not trade on Wednesdays."""

    code = "600000.SH"

    def __init__(self, month):
        self.quantity, self.price, self.cost = 2_000_000, D("10.00"), D("18000000.00")
        month.add("opening.csv", month.fund, month.day, self.code, self.quantity, self.cost)

    def value(self, month):
        day = month.day
        month.add("prices.csv", day, "600036.SH", "40.00", "", "")
        if day.weekday() != 2 or day == month.opened:
            self.price += D(month.dice.randint(-25, 25)) / 100
            month.add("prices.csv", day, self.code, self.price, "", "")
        if day > month.opened and (change := {0: 30_000, 4: -70_000}.get(day.weekday())):
            amount, fees = -change * self.price, D("-31.47")
            side = "B" if change > 0 else "S"
            figures = f"{change},{amount},{fees},{amount + fees}"
            month.cleared.append(f"1,001,060,D890{month.fund},600000,PT,{side},{figures}")
            month.money += amount + fees
            out = -amount if change > 0 else rounded(self.cost * change / self.quantity)
            if change < 0:
                month.gains[day] = amount + out
            self.cost, self.quantity = self.cost + out, self.quantity + change
        return self.quantity * self.price


class Bond:
    """On an exchange, at the valuer's clean price, with interest from its terms."""

    code, quantity, coupon = "143001.SH", 123_450, D("3.17")

    def __init__(self, month):
        self.start, self.price = month.opened - timedelta(100), D("101.2345")
        maturity = self.start.replace(year=self.start.year + 3)
        month.add("opening.csv", month.fund, month.day, self.code, self.quantity, "")
        month.add(
            "securities.csv", self.code, "corporate_bond", "示例集团", maturity, "", self.coupon, ""
        )

    def value(self, month):
        self.price += D(month.dice.randint(-300, 300)) / 10_000
        month.add("prices.csv", month.day, self.code, "99.00", self.price, "")
        days = [self.start + timedelta(n) for n in range((month.day - self.start).days + 1)]
        counted = sum((day.month, day.day) != (2, 29) for day in days)
        return rounded(self.quantity * self.price) + rounded(
            self.quantity * self.coupon * counted / 365
        )


class HeldFund:
    def __init__(self, month, code, manager, custodian, free_of):
        self.code, self.nav, self.free_of = code, D("1.5000"), free_of
        month.add("opening.csv", month.fund, month.day, code, "7000000.55", "")
        month.add("securities.csv", code, "fund", manager, "", "", "", custodian)

    def value(self, month):
        self.nav += D(month.dice.randint(-90, 90)) / 10_000
        month.add("prices.csv", month.day, self.code, self.nav, "", "")
        month.free[self.free_of] = rounded(D("7000000.55") * self.nav)
        return month.free[self.free_of]


class HeldMoneyFund:
    def __init__(self, month):
        self.worth, self.until = D("3000000.00"), month.day
        month.add("opening.csv", month.fund, month.day, "000198.OF", self.worth, "")
        month.add(
            "securities.csv", "000198.OF", "money_fund", "另一基金公司", "", "", "", "另一银行"
        )

    def value(self, month):
        while self.until < month.day:
            self.until += timedelta(1)
            income = D(month.dice.randint(3000, 5000)) / 10_000
            month.add("income.csv", "000198", "A", self.until, income)
            self.worth += rounded(300 * income)
        return self.worth


class Deposit:
    """Placed on the fourth day, for two weeks."""

    def __init__(self, month):
        self.start = month.opened + timedelta(4)
        self.interest = rounded(D(5_000_000) * D("0.0175") * 14 / 360)
        month.add(
            "deposits.csv",
            month.fund,
            "D1",
            self.start,
            self.start + timedelta(14),
            5_000_000,
            "1.75",
        )

    def value(self, month):
        """Only its interest: the principal is money before and after."""
        return rounded(self.interest * min(max((month.day - self.start).days + 1, 0), 14) / 14)


class Amortised:
    """An interbank bond that a money fund holds, and buys more of on the tenth day."""

    def __init__(self, month, code, kind, coupon, cost):
        self.code, self.coupon, self.quantity, self.cost = code, D(coupon), 300_000, D(cost)
        self.maturity = month.opened + timedelta(90)
        self.start = self.maturity.replace(year=self.maturity.year - 1)
        month.add("opening.csv", month.fund, month.day, code, self.quantity, self.cost)
        month.add("securities.csv", code, kind, "示例银行", self.maturity, self.start, coupon, "")
        self.rate = self.solved(month.day)

    def solved(self, day):
        low, high = D(0), D("0.001")
        for _ in range(70):
            rate, price = (low + high) / 2, self.cost / self.quantity
            for _ in range((self.maturity - day).days - 1):
                price += price * rate - self.coupon / 365
            low, high = (rate, high) if price < 100 else (low, rate)
        return low

    def value(self, month):
        day, year = month.day, (self.maturity - self.start).days
        if day > month.opened:
            self.cost += rounded(self.cost * self.rate) - rounded(self.quantity * self.coupon / 365)
        each = self.coupon * ((day - self.start).days + 1) / year
        if day == month.opened + timedelta(11):
            amount, interest = rounded(self.cost / 3 + 150), rounded(100_000 * each)
            month.add(
                "bonds.csv",
                month.fund,
                self.code[:6],
                day,
                self.code,
                "buy",
                100_000,
                amount,
                interest,
                "CCDC",
                1,
            )
            month.money -= amount + interest
            self.quantity, self.cost = self.quantity + 100_000, self.cost + amount
            self.rate = self.solved(day)
        return self.cost + rounded(self.quantity * each)


class Month:
    def __init__(self, opened, fund, preset, rates, holdings, terms=""):
        """`rates` has each class's management, custody and sales service fee, in percent."""
        self.opened = self.day = opened
        self.fund, self.preset, self.rates, self.terms = fund, preset, rates, terms
        self.is_money_fund = preset == "money-market"
        self.dice, self.lines, self.clearing = random.Random(preset), defaultdict(list), {}
        self.money, self.cleared, self.free = D("40000000.00"), [], defaultdict(D)
        self.navs, self.fees, self.gains, self.incomes = {}, {}, {}, defaultdict(dict)
        self.add("opening.csv", self.fund, opened, "bank", self.money, "")
        self.holdings = [make(self) for make in holdings]
        self.open()
        for _ in range(32):
            self.day += timedelta(1)
            self.run_day()

    def add(self, file, *cells):
        self.lines[file].append(",".join(map(str, cells)))

    def worth(self):
        held = sum(each.value(self) for each in self.holdings)
        return self.money + held

    def open(self):
        self.assets = split(self.worth(), dict(zip(self.rates, (7, 3), strict=False)))
        self.units = dict(zip(self.rates, (D("1.25"), D("1.2")), strict=False))
        if self.is_money_fund:
            self.units = dict.fromkeys(self.rates, D(1))
        self.shares = {name: rounded(self.assets[name] / self.units[name]) for name in self.rates}
        self.charged, self.weekend = defaultdict(D), defaultdict(D)
        self.last_open = self.day
        for name in self.rates:
            self.add("opening.csv", self.fund, self.day, f"shares:{name}", self.shares[name], "")
            self.add(
                "opening.csv", self.fund, self.day, f"net_assets:{name}", self.assets[name], ""
            )

    def run_day(self):
        self.charge_fees()
        if not (is_open(self.day) or self.is_money_fund):
            return
        invested = {name: self.assets[name] + self.dealt(name) for name in self.rates}
        self.cleared = []
        result = split(self.worth() + sum(self.charged.values()) - sum(invested.values()), invested)
        for name in self.rates:
            income = result[name] - self.charged.pop(name)
            self.assets[name] = invested[name] + income
            (self.distribute if self.is_money_fund else self.price)(name, income)
        if is_open(self.day):
            self.clearing[self.day], self.last_open = self.cleared, self.day

    def charge_fees(self):
        year = 366 if self.day.year % 4 == 0 else 365
        for name, rates in self.rates.items():
            for fee, rate in zip(("management", "custody", "sales_service"), rates, strict=False):
                free = rounded(self.free[fee] * self.assets[name] / sum(self.assets.values()))
                amount = rounded((self.assets[name] - free) * D(rate) / 100 / year)
                self.fees[self.day, name, fee] = amount
                self.charged[name] += amount
                self.money -= amount

    def dealt(self, name):
        """Subscriptions are confirmed on Tuesdays, and redemptions on Thursdays."""
        if not is_open(self.day) or self.day.weekday() not in (1, 3):
            return 0
        size = D(self.dice.randint(10_000_000, 90_000_000)) / 100
        rate = 0 if self.is_money_fund else D("0.005")
        if self.day.weekday() == 1:
            business, amount, fee, kept = "subscription", size, rounded(size * rate), 0
            cash = amount - fee
            shares = rounded(cash / self.units[name])
        else:
            business, amount, shares = "redemption", rounded(size * self.units[name]), -size
            fee = rounded(amount * rate)
            kept = rounded(fee / 4)
            cash = kept - amount
        row = (f"{name}{self.fund}{self.day:%m%d}", self.last_open, self.day, business, "agency")
        self.add("confirmations.csv", self.fund, name, *row, amount, fee, kept, abs(shares))
        self.shares[name] += shares
        self.money += cash
        return cash

    def price(self, name, _):
        self.units[name] = rounded(self.assets[name] / self.shares[name], 4)
        self.navs[self.day, name] = self.assets[name], self.units[name]
        self.add("manager.csv", self.fund, self.day, f"unit_nav:{name}", self.units[name])

    def distribute(self, name, income):
        per_10k = self.incomes[name][self.day] = rounded(income / self.shares[name] * 10_000, 4)
        self.add("income.csv", self.fund, name, self.day, per_10k)
        self.weekend[name] += income
        if is_open(self.day):
            self.shares[name] += self.weekend.pop(name)
            self.navs[self.day, name] = self.assets[name], D("1.0000")

    def terms_block(self):
        classes = ", ".join(f'{name} = "{n}{self.fund[1:]}"' for n, name in enumerate(self.rates))
        return (
            f'[[fund]]\ncode = "{self.fund}"\nterms = "{self.preset}"\n'
            f'manager = "示例基金公司"\nbank_account = "6100{self.fund}"\n'
            f'securities_accounts = {{ SH = ["D890{self.fund}"] }}\n'
            f"share_classes = {{ {classes} }}\n{self.terms}"
        )


def files(months):
    """Of funds that share a month, in the syntax of a scenario."""
    parts = ['-- funds.toml --\n[custodian]\nname = "示例托管银行"']
    parts += [month.terms_block() for month in months]
    for name, header in HEADERS.items():
        if rows := [row for month in months for row in month.lines[name]]:
            parts += [f"-- {name} --", header, *rows]
    for day in months[0].clearing:
        settles = next(d for n in range(1, 9) if is_open(d := day + timedelta(n)))
        name = f"jsmx02_js001.{day.month:x}{day:%d}"
        parts += [
            f"-- {day:%Y%m%d}/{name} [jsmx QSRQ={day:%Y%m%d} JSRQ={settles:%Y%m%d}] --",
            "CJBH,YWLX,QSBZ,ZQZH,ZQDM1,ZQLB,MMBZ,SL,QSJE,JSF,SJSF",
            *(row for month in months for row in month.clearing[day]),
        ]
    return "\n".join(parts) + "\n"
