"""The numbers that say what a small change is, for words and for the tokens of source code."""

from typing import NamedTuple

from neardup.passages.tables import TOKEN_TABLES, WORD_TABLES, TableRule

MATCH = 4  # the score of a pair of matching words
ASSURED_WORDS = 20  # up to this worth, no line-up is given up because another is ahead
MOST_CHANGES = 20_000  # in one passage, since counting them exactly takes their square


class EditRule(NamedTuple):
    seed: int  # so many words in a row start a line-up
    penalty: int  # for each unmatched word, on either side
    gap: int  # the unmatched words that a line-up is sure to cross
    score_a_word: int  # of --min-words, since enough words match by chance in a line-up that is long enough
    tables: TableRule

    def least_score(self, min_words: int) -> int:
        return self.score_a_word * min_words

    def accepts(self, words: int, changes: int, min_words: int) -> bool:
        """`words` are those of both sides together."""
        matching = (words - changes) // 2
        return matching >= min_words and MATCH * matching - self.penalty * changes >= self.least_score(
            min_words
        )

    def scoring(self, min_words: int) -> tuple[int, int, int, int]:
        """As the kernel takes it, for what lies on one side of a seed."""
        assured = MATCH * (min(min_words, ASSURED_WORDS) - self.seed)
        return self.penalty, self.penalty * self.gap, assured, MOST_CHANGES // 2


def rule_for(min_words: int, *, code: bool, close: bool = False) -> EditRule:
    rule = EditRule(18, 6, 24, MATCH, TOKEN_TABLES) if code else EditRule(4, 2, 20, MATCH // 2, WORD_TABLES)
    rule = rule._replace(penalty=max(rule.penalty, MATCH), score_a_word=MATCH) if close else rule
    return rule._replace(seed=min(rule.seed, min_words))
