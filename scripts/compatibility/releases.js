/**
 * The released commits, oldest first. `format` is the version of the rule files, recordings and CA
 * folder that the commit writes. Samples of each version are in `tests/released/v<format>`.
 */
export const RELEASES = [{ commit: "efa3ef567161fd848f0179a6285d7bef71f643b4", format: 1 }];
