const asName = (text: string): string =>
  text
    .toLowerCase()
    .replace(/\W+/g, "_")
    .replace(/^_+|_+$/g, "")
    .slice(0, 48);

/** a to z, then aa, ab and so on. */
const letters = (count: number): string =>
  (count >= 26 ? letters(Math.floor(count / 26) - 1) : "") + String.fromCharCode(97 + (count % 26));

/** Hands out names, each once. */
export class Names {
  private readonly taken = new Set<string>();
  private readonly spares = new Map<string, number>();

  /** The first of the candidates that is free. They come with the plainest first. */
  take(...candidates: string[]): string {
    const names = candidates.map(asName).filter(Boolean);
    const [stem = "value"] = names;
    let name = [...names, stem, `other_${stem}`].find((one) => !this.taken.has(one));
    while (name === undefined || this.taken.has(name)) {
      this.spares.set(stem, (this.spares.get(stem) ?? 1) + 1);
      name = `${stem}_${letters(this.spares.get(stem) as number)}`;
    }
    this.taken.add(name);
    return name;
  }
}
