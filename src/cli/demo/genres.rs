//! The words from which the demo's titles are made.

pub const WORDS: usize = 10;

/// Any opening followed by any ending makes a title that gives its genre away.
pub struct Genre {
    pub tag: &'static str,
    /// The genre that this one's fans most often like too.
    pub neighbour: &'static str,
    openings: &'static str,
    endings: &'static str,
}

impl Genre {
    pub fn title(&self, opening: usize, ending: usize) -> String {
        let word =
            |words: &'static str, at: usize| words.split(", ").nth(at % WORDS).unwrap_or_default();
        format!(
            "{} {}",
            word(self.openings, opening),
            word(self.endings, ending)
        )
    }
}

pub const GENRES: [Genre; 10] = [
    Genre {
        tag: "Science fiction",
        neighbour: "Fantasy",
        openings: "Last Starship to, The Androids of, Distress Signal from, Cold Orbit over, The Clones of, \
                   Light-Years from, Wormhole to, First Contact on, The Robot Miners of, Terraforming",
        endings: "Titan, Proxima, Kepler Nine, Europa, Tau Ceti, Ganymede, Vega Prime, Callisto, Andromeda, Ceres",
    },
    Genre {
        tag: "Fantasy",
        neighbour: "Science fiction",
        openings: "The Dragon of, The Last Wizard of, A Spell for, The Elven Crown of, The Enchanted Sword of, \
                   The Sorceress of, Griffins over, The Goblin King of, The Seven Runes of, The Phoenix of",
        endings: "Emberfall, Thornvale, the Amber Isles, Mistmere, the Glass Mountain, Eldermoor, Wyrmhollow, \
                  the Sunken Realm, Frosthaven, Silverfen",
    },
    Genre {
        tag: "Romance",
        neighbour: "Comedy",
        openings: "Love Letters from, One Last Kiss in, A Summer Wedding in, Falling for You in, Two Hearts in, \
                   A Slow Dance in, My Valentine in, Sweethearts in, A Moonlit Proposal in, Second Honeymoon in",
        endings: "Lisbon, Verona, Kyoto, Provence, Havana, Santorini, Bruges, Seville, Salzburg, Marrakesh",
    },
    Genre {
        tag: "Comedy",
        neighbour: "Romance",
        openings: "Grandpa Ruins, Three Clowns Run, Nobody Told Kevin About, My Boss Crashes, Oops! We Sold, \
                   The In-Laws Take Over, Two Dentists Gatecrash, How Not to Win, A Goat Judges, Dave Sleeps Through",
        endings: "the Bake Sale, the Office Party, the Talent Show, the School Reunion, the Cheese Festival, \
                  Karaoke Night, the Yoga Retreat, the Pub Quiz, the Dog Show, the Company Picnic",
    },
    Genre {
        tag: "Horror",
        neighbour: "Mystery",
        openings: "The Haunting of, Screams from, The Thing Beneath, The Undead of, Never Sleep in, \
                   The Curse of, Blood Moon over, Something Crawls in, The Demon of, Buried Alive in",
        endings: "Crow Asylum, the Black Chapel, Gallows Farm, Ward Thirteen, the Bone Orchard, Widow's Marsh, \
                  the Old Morgue, Harrow Crypt, the Drowned Village, Cabin Six",
    },
    Genre {
        tag: "Mystery",
        neighbour: "Horror",
        openings: "Murder at, Inspector Quill at, No Alibi at, The Poisoner of, Nine Suspects at, \
                   The Missing Heir of, A Body at, The Last Witness at, Miss Tansy Investigates, The Locked Room at",
        endings: "Larkspur Manor, the Regatta, Pemberton Hall, the Grand Hotel, the Chess Club, Foxglove Abbey, \
                  the Opera, Saltmarsh Pier, the Embassy, Wren College",
    },
    Genre {
        tag: "Western",
        neighbour: "Action",
        openings: "Showdown at, The Sheriff of, Stagecoach to, The Outlaws of, Six Guns for, \
                   Cattle Drive to, The Gunslinger of, A Posse from, Gold Rush at, The Lone Cowboy of",
        endings: "Coyote Gulch, Dry Creek, Rattlesnake Pass, Fort Mercy, Buzzard Ridge, Red Mesa, \
                  Tumbleweed Flats, Mule Canyon, Cactus Springs, Rio Seco",
    },
    Genre {
        tag: "Action",
        neighbour: "Western",
        openings: "Strike Force:, Maximum Firepower:, Rogue Agent:, Code Crimson:, Turbo Pursuit:, \
                   Hostage Zero:, Iron Commando:, Double Ambush:, Rapid Assault:, Blast Radius:",
        endings: "Payback, Detonation, Jakarta Heist, No Surrender, Freefall, Lockdown, Nitro Run, \
                  Manhunt, Crossfire, Point of Impact",
    },
    Genre {
        tag: "Family",
        neighbour: "Nature",
        openings: "Pip the Penguin and, Bramble Bunny and, Captain Teddy and, Otto the Otter and, Little Mo and, \
                   The Puppy Club and, Dotty Duckling and, Waffles the Pony and, Tilly Turtle and, The Kitten Crew and",
        endings: "the Big Balloon, the Lost Mitten, the Birthday Surprise, the Rainbow Train, the Snow Day, \
                  the Toy Parade, the Giant Pancake, the Treehouse, the Sleepy Moon, the Bubble Machine",
    },
    Genre {
        tag: "Nature",
        neighbour: "Family",
        openings: "Wildlife of, A Wild Year in, The Birds of, Predators of, The Great Migration Across, \
                   Hidden Creatures of, Four Seasons in, The Secret Life of, Rivers of, Saving the Animals of",
        endings: "Patagonia, the Serengeti, Borneo, the Arctic, Madagascar, the Amazon, the Himalayas, \
                  Tasmania, Alaska, the Okavango",
    },
];
