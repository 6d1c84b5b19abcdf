#include "side.h"

#include "tables.h"

#define BIT(model, value) code_bit(&side->coder, &side->models.model, value)
#define NUMBER(model, value) code_number(&side->coder, &side->models.model, value)
#define SIGNED(model, value) code_signed(&side->coder, &side->models.model, value)
#define WITHIN(model, value, least, most) code_within(&side->coder, &side->models.model, value, least, most)
#define REQUIRE(valid) require(side->coder.arena, valid)
#define MAKE_ROOM(list, type, count) \
    if (side->coder.reading) list = TAKE_ZEROS(side->coder.arena, type, count)

Side *mclp_side_writer(Arena *arena, uint8_t *bytes, size_t room, int channels, int length) {
    Side *side = TAKE_ZEROS(arena, Side, 1);
    side->coder = (BitCoder){.arena = arena, .high = UINT32_MAX, .out = bytes, .size = room};
    side->channels = channels;
    side->length = length;
    return side;
}

Side *mclp_side_reader(Arena *arena, const uint8_t *bytes, size_t size, int channels, int length) {
    Side *side = mclp_side_writer(arena, NULL, size, channels, length);
    side->coder.reading = true;
    side->coder.in = bytes;
    shift_window(&side->coder);
    return side;
}

/* `outcomes` remembers how the last two guesses went. */
static int32_t code_guess(Side *side, GuessModel *model, int *outcomes, int32_t first, int32_t second,
                          int32_t value) {
    int outcome = code_bit(&side->coder, &model->first[*outcomes], value == first)     ? 0
                  : code_bit(&side->coder, &model->second[*outcomes], value == second) ? 1
                                                                                       : 2;
    *outcomes = *outcomes % 3 * 3 + outcome;
    return outcome == 0 ? first : outcome == 1 ? second : code_signed(&side->coder, &model->other, value);
}

static void code_events(Side *side, Events *events, int length) {
    events->count = WITHIN(events, events->count, 0, length);
    MAKE_ROOM(events->list, Event, events->count);
    int32_t at = -1, gaps[2] = {0}, values[2] = {0};
    int gap_outcomes = 0, value_outcomes = 0;
    for (Event *event = events->list; event < events->list + events->count; event++) {
        int32_t gap = code_guess(side, &side->models.gap, &gap_outcomes, gaps[1], gaps[0], event->at - at);
        REQUIRE(gap > 0 && gap < length - at);
        event->at = at += gap;
        event->value =
            code_guess(side, &side->models.value, &value_outcomes, values[1], -values[0], event->value);
        gaps[1] = gaps[0], gaps[0] = gap;
        values[1] = values[0], values[0] = event->value;
    }
}

static void code_sum(Side *side, Sum *sum) {
    sum->count = WITHIN(terms, sum->count, 0, side->index);
    if (!sum->count) return;
    sum->shift = WITHIN(sum_shift, sum->shift, 0, 31);
    MAKE_ROOM(sum->terms, Term, sum->count);
    for (int i = 0, distance = 0; i < sum->count; i++) {
        Term *term = &sum->terms[i];
        term->distance = distance = WITHIN(term_distance, term->distance, distance + 1, side->index);
        term->weight = SIGNED(term_weight, term->weight);
    }
}

static void code_grid(Side *side, Grid *grid) {
    grid->used = BIT(grid, grid->used);
    if (!grid->used) return;
    grid->base = SIGNED(base, grid->base);
    grid->whole = NUMBER(whole, grid->whole);
    grid->fraction = NUMBER(fraction, grid->fraction);
    grid->phase = NUMBER(phase, grid->phase);
    grid->entries = WITHIN(entries, grid->entries, 0, most_grid_entries(side->length));
    if (grid->entries) code_events(side, &grid->corrections, grid->entries);
}

/* A weight is expected to be about as large as the two before it, or as the start of the source before. */
static void code_weights(Side *side, const Source *source, int16_t *weights, int *opening) {
    int last = *opening, before = *opening;
    for (int i = 0; i < source->count; i++) {
        int kind = source->distance == 0 ? 0 : i == 0 ? 1 : 2;
        int class = MIN(bit_length(last + before), WEIGHT_CLASSES - 1);
        int64_t multiple = SIGNED(weight[kind][class], weights[i] >> source->coarse);
        REQUIRE(llabs(multiple) << source->coarse <= INT16_MAX);
        weights[i] = multiple * (1 << source->coarse);
        before = i ? last : llabs(multiple);
        last = llabs(multiple);
        if (i == 0 && source->distance) *opening = last;
    }
}

static bool same_references(const Predictor *a, const Predictor *b) {
    bool same = a->references == b->references;
    for (int i = 1; same && i <= a->references; i++) same = a->sources[i].distance == b->sources[i].distance;
    return same;
}

static void code_predictor(Side *side, Predictor *predictor, const Predictor *previous) {
    predictor->shift = WITHIN(shift, predictor->shift, 0, MAX_SHIFT);
    bool same = previous && BIT(same_references, same_references(predictor, previous));
    predictor->references =
        same ? previous->references : WITHIN(references, predictor->references, 0, MAX_REFERENCES);
    for (int i = 0, taken = 0, opening = 0; i <= predictor->references; i++) {
        Source *source = &predictor->sources[i];
        if (i == 0) {
            source->first = 1;
        } else {
            source->distance = same
                                   ? previous->sources[i].distance
                                   : WITHIN(distance, source->distance, source[-1].distance + 1, side->index);
            int32_t first = SIGNED(first, source->first);
            REQUIRE(-MAX_LEAD <= first && first <= MAX_LAG);
            source->first = first;
        }
        int most = MIN(MAX_LAG + 1 - source->first, MAX_WEIGHTS - taken);
        source->count = WITHIN(count[i > 0], source->count, 0, most);
        source->coarse = WITHIN(coarse[i > 0], source->coarse, 0, MAX_COARSE);
        code_weights(side, source, predictor->weights + taken, &opening);
        taken += source->count;
    }
}

static void code_choices(Side *side, Channel *channel) {
    int blocks = ceil_div(side->length, BLOCK);
    MAKE_ROOM(channel->choices, uint8_t, blocks);
    for (int block = 0, run; channel->predictor_count > 1 && block < blocks; block += run) {
        uint8_t *choices = channel->choices + block;
        for (run = 1; !side->coder.reading && block + run < blocks && choices[run] == choices[0];) run++;
        int choice = WITHIN(choice, choices[0], 0, channel->predictor_count - 1);
        run = WITHIN(run, run, 1, blocks - block);
        memset(choices, choice, run);
    }
}

static void code_tracker(Side *side, Tracker *tracker) {
    tracker->shape = WITHIN(shape, tracker->shape, 0, SHAPES - 1);
    tracker->start = WITHIN(start, tracker->start, 0, MAX_START);
    tracker->fast_rate = WITHIN(fast_rate, tracker->fast_rate, 1, MAX_RATE);
    tracker->slow_rate = WITHIN(slow_rate, tracker->slow_rate, tracker->fast_rate, MAX_RATE);
    tracker->bias = SIGNED(bias, tracker->bias);
    REQUIRE(-MAX_BIAS <= tracker->bias && tracker->bias <= MAX_BIAS);
}

static void code_prediction(Side *side, Channel *channel) {
    channel->step = WITHIN(step, channel->step, 1, INT16_MAX);
    int most = MIN(MAX_PREDICTORS, ceil_div(side->length, BLOCK));
    channel->predictor_count = WITHIN(predictors, channel->predictor_count, 1, most);
    MAKE_ROOM(channel->predictors, Predictor, channel->predictor_count);
    for (int i = 0; i < channel->predictor_count; i++)
        code_predictor(side, &channel->predictors[i], i ? &channel->predictors[i - 1] : NULL);
    code_choices(side, channel);
    code_tracker(side, &channel->tracker);
    channel->escape_count = WITHIN(escapes, channel->escape_count, 0, side->length + MAX_LANES);
    MAKE_ROOM(channel->escapes, int32_t, channel->escape_count);
    for (int i = 0; i < channel->escape_count; i++) {
        channel->escapes[i] = SIGNED(escape, channel->escapes[i]);
        REQUIRE(INT16_MIN <= channel->escapes[i] && channel->escapes[i] <= INT16_MAX);
    }
}

void mclp_code_channel(Side *side, Channel *channel) {
    channel->row = side->next_row + SIGNED(row, channel->row - side->next_row);
    REQUIRE(0 <= channel->row && channel->row < side->channels);
    code_sum(side, &channel->sum);
    code_grid(side, &channel->grid);
    if ((channel->clamped = BIT(clamped, channel->clamped))) {
        channel->lowest = SIGNED(lowest, channel->lowest);
        channel->highest = SIGNED(highest, channel->highest);
    }
    channel->period = WITHIN(period, channel->period, 0, side->length - 1);
    channel->plain_bits = WITHIN(plain_bits, channel->plain_bits, 0, 32);
    channel->order = WITHIN(order, channel->order, 0, MAX_ORDER);
    channel->origin = SIGNED(origin, channel->origin);
    channel->predicted = BIT(predicted, channel->predicted);
    code_events(side, &channel->events, side->length);
    if (channel->predicted) code_prediction(side, channel);
    side->next_row = channel->row + 1;
    side->index++;
}

size_t mclp_events_size(Arena *arena, Events events, int length) {
    size_t mark = arena->used;
    Side *side = mclp_side_writer(arena, NULL, 0, 1, length);
    code_events(side, &events, length);
    size_t size = side->coder.at;
    mclp_rewind(arena, mark);
    return size;
}
