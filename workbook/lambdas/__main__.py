from workbook.lambdas.build import FORMULAS, build

if __name__ == "__main__":
    FORMULAS.write_bytes(build())
    print(f"Built {FORMULAS.name}")
